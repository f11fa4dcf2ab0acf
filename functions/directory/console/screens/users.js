// The list of users.

import { get, withQuery } from "../api.js";
import { h } from "../ui/dom.js";
import { select } from "../ui/form.js";
import { avatar, badge, button, capitalized, chips, date, empty, nameOf, pageHead, statusBadge } from "../ui/parts.js";
import { loadCatalogue, namesOf } from "./catalogue.js";
import { factorNames } from "./factors.js";
import { pagedTable, searchBox } from "./table.js";
import { createUser } from "./user-create.js";

const PAGE_SIZE = 25;
const TYPING_PAUSE_MS = 250;
const STATUSES = ["active", "pending", "disabled", "locked", "deleted"];

/** @param {User} user */
function who(user) {
  const name = nameOf(user);
  const link = h("a", { href: `#/users/${user.id}`, class: "row-link" }, h("bdi", {}, name));
  const logins = [user.email, user.username].filter((login) => login && login !== name).join(" · ");
  const admin = user.permissions.includes("admin") && badge("Admin", "accent");
  const lines = h("div", { class: "lines" }, h("span", {}, link, " ", admin), h("small", {}, logins));
  return h("div", { class: "who" }, avatar(user), lines);
}

/** @param {Visit} visit */
export default async function users({ rights, query }) {
  const catalogue = await loadCatalogue(rights);
  const add =
    rights.has("create") && button("New user", () => createUser(rights, catalogue), { icon: "add", kind: "primary" });
  const about = rights.covers("view") ? "Everyone in your organization." : "The members of the groups that you manage.";
  const head = pageHead("Users", about, add);
  if (!rights.has("view")) {
    const state = empty("locked", "You can add users, but not see them", "Ask an admin if you need the list.");
    return [head, h("div", { class: "card" }, state)];
  }

  const filter = { q: query.get("q"), status: query.get("status"), group_id: query.get("group_id") };
  const list = pagedTable(
    [
      ["User", who],
      ["Status", statusBadge, "tight"],
      ["Kind", (user) => capitalized(user.kind), "wide-only"],
      ["Groups", (user) => chips(namesOf(catalogue.groups, user.group_ids), { max: 2 }), "wide-only"],
      ["Second factors", (user) => chips(factorNames(user)), "wide-only"],
      ["Created", (user) => date(user.created_at), "wide-only"],
    ],
    (cursor) => get(withQuery("/directory/users", { ...filter, limit: PAGE_SIZE, cursor })),
    () =>
      empty(
        "search",
        "No users match",
        "A search looks at how names and addresses begin.",
        h("a", { href: "#/users" }, "Clear the search and filters"),
      ),
  );

  /** @param {Partial<typeof filter>} change */
  function narrow(change) {
    // The pause in typing can outlast the screen.
    if (!list.element.isConnected) return;
    history.replaceState(null, "", withQuery("#/users", Object.assign(filter, change)));
    list.load();
  }

  let pause = 0;
  const search = (/** @type {string} */ q) => {
    clearTimeout(pause);
    pause = setTimeout(() => narrow({ q }), TYPING_PAUSE_MS);
  };

  /** @type {(name: "status" | "group_id", label: string, any: string, choices: import("../ui/form.js").Choices) => Child} */
  function chooser(name, label, any, choices) {
    const control = select([["", any], ...choices], filter[name], { "aria-label": label });
    control.addEventListener("change", () => narrow({ [name]: control.value }));
    return choices.length > 0 && control;
  }

  const groups = catalogue.groups.filter((group) => rights.covers("view", group.id));
  const toolbar = h(
    "div",
    { class: "toolbar", role: "search" },
    searchBox("Search by name or e-mail", search, filter.q),
    chooser(
      "status",
      "Status",
      "All but deleted",
      STATUSES.map((status) => [status, capitalized(status)]),
    ),
    chooser(
      "group_id",
      "Group",
      "Any group",
      groups.map(({ id, name }) => [id, name]),
    ),
  );
  return [head, toolbar, list.element];
}
