// Ticking users in the list, across its pages.

import { fill, h } from "../ui/dom.js";
import { busyButton } from "../ui/form.js";
import { button, counted, nameOf } from "../ui/parts.js";
import { place } from "./place.js";

/**
 * @param {(users: User[]) => Child} actionsFor
 * @param {() => Promise<User[]>} loadAll Everybody who matches.
 */
export function selection(actionsFor, loadAll) {
  const { selected } = place;
  const bar = h("div", { class: "selection", role: "region", "aria-label": "Selected users", hidden: true });
  const all = h("input", { type: "checkbox", "aria-label": "Select this page" });
  /** @type {Map<User, HTMLInputElement>} */
  const boxes = new Map();
  /** How many match, if all of them can be selected. */
  let total = 0;

  /** @type {(users: Iterable<User>, isOn: boolean) => void} */
  function set(users, isOn) {
    for (const user of users) {
      if (isOn) selected.set(user.id, user);
      else selected.delete(user.id);
    }
    draw();
  }

  function draw() {
    for (const [user, box] of boxes) {
      if (!box.isConnected) boxes.delete(user);
      else if ((box.checked = selected.has(user.id))) selected.set(user.id, user);
    }
    const ticked = [...boxes.values()].filter((box) => box.checked).length;
    all.checked = ticked > 0 && ticked === boxes.size;
    all.indeterminate = ticked > 0 && !all.checked;
    bar.hidden = selected.size === 0;
    const selectAll = async () => {
      const [address, users] = [location.hash, await loadAll()];
      if (location.hash === address) set(users, true);
    };
    fill(
      bar,
      h("b", { role: "status" }, `${counted(selected.size, "user")} selected`),
      total > selected.size && busyButton(`Select all ${total.toLocaleString()}`, selectAll, { kind: "quiet" }),
      button("Clear", () => set([...selected.values()], false), { kind: "quiet", label: "Clear the selection" }),
      h("div", { class: "chips" }, actionsFor([...selected.values()])),
    );
  }

  /** @param {User} user */
  function boxOf(user) {
    const box = h("input", { type: "checkbox", "aria-label": `Select ${nameOf(user)}` });
    box.addEventListener("change", () => set([user], box.checked));
    boxes.set(user, box);
    return h("label", {}, box);
  }

  all.addEventListener("change", () => set([...boxes.keys()], all.checked));
  return {
    bar,
    draw,
    /** @type {import("./table.js").Columns<User>[number]} */
    column: [h("label", {}, all), boxOf, "pick"],
    /** @param {number} count */
    offerAll(count) {
      total = count;
      draw();
    },
  };
}
