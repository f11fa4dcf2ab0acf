// Doing one thing to the selected users, some at a time.

import { call } from "../api.js";
import { fill, h } from "../ui/dom.js";
import { Refusal, tick } from "../ui/form.js";
import { button, counted, explain, invitationState, nameOf, note } from "../ui/parts.js";
import { checklist, scopeOf } from "./catalogue.js";
import { openDialog } from "./dialog.js";
import { place } from "./place.js";

const BATCH = 20;

/**
 * @typedef {object} Action
 * @property {string} name The API's.
 * @property {string} label
 * @property {string} about
 * @property {{ value: number, label: string, hint?: string }[]} [choices] Of a group or a role.
 * @property {boolean} [danger]
 */

/** @type {(rights: Rights, catalogue: Catalogue, users: User[]) => Action[]} Those that can change somebody. */
function actionsFor(rights, catalogue, users) {
  const groups = catalogue.groups
    .filter(({ id }) => rights.covers("update", id))
    .map(({ id, name }) => ({ value: id, label: name }));
  const roles = catalogue.roles
    .filter((role) => rights.mayAssign("update", role))
    .map((it) => ({ value: it.id, label: it.name, hint: `${scopeOf(it, catalogue.groups)} · level ${it.level}` }));
  const isHeld = (/** @type {"group_ids" | "role_ids"} */ list) => (/** @type {{ value: number }} */ choice) =>
    users.some((user) => user[list].includes(choice.value));
  const isLacked = (/** @type {{ value: number }} */ group) => users.some((it) => !it.group_ids.includes(group.value));
  const outOfSight = rights.covers("view") ? "" : " You will no longer see those who are in no other group of yours.";
  const all = [
    {
      name: "add_to_group",
      label: "Add to group",
      about: "To move users, filter the list by the group that they leave.",
      choices: groups.filter(isLacked),
    },
    {
      name: "remove_from_group",
      label: "Remove from group",
      about: `They also lose that group's roles.${outOfSight}`,
      choices: groups.filter(isHeld("group_ids")),
    },
    {
      name: "give_role",
      label: "Give role",
      about: "A role that manages users ends a password that somebody else may know, and mails a link.",
      choices: roles,
    },
    {
      name: "take_role",
      label: "Take role",
      about: "They stay in its group.",
      choices: roles.filter(isHeld("role_ids")),
    },
    users.some((user) => !user.has_password) && {
      name: "invite",
      label: "Invite",
      about: "Those who have no password get a link to choose one. It works for 24 hours.",
    },
    rights.isAdmin && {
      name: "disable",
      label: "Disable",
      about: "Their sessions end, and they cannot sign in until an admin enables them.",
      danger: true,
    },
    rights.isAdmin &&
      users.some((user) => user.status === "disabled") && {
        name: "enable",
        label: "Enable",
        about:
          "Those who are disabled can sign in again, and are invited by mail if they have no password. A lock stays.",
      },
    { name: "sign_out", label: "Sign out", about: "All their sessions end at once. They can sign in again." },
  ];
  return all.filter((action) => action !== false).filter((action) => action.choices?.length !== 0);
}

/** @type {(rights: Rights, catalogue: Catalogue, filter: import("./user-filters.js").Filter, users: User[]) => Child} */
export const bulkButtons = (rights, catalogue, filter, users) =>
  actionsFor(rights, catalogue, users).map((action) => {
    const left = catalogue.groups.find(({ id }) => String(id) === filter.group_id && rights.covers("update", id));
    const open = () => ask(action, users, { chosen: Number(filter.add_to), left });
    return button(action.label, open, {
      kind: action.danger ? "danger" : "",
      label: `${action.label}: selected users`,
    });
  });

/** @type {(action: Action, users: User[], groups: { chosen: number, left?: Group }) => void} */
function ask({ name, label, about, choices, danger }, selected, { chosen, left }) {
  const [field, legend] = name.endsWith("group") ? ["group_id", "Group"] : ["role_id", "Role"];
  const isChosen = (/** @type {number} */ id) =>
    choices?.length === 1 ||
    (name === "add_to_group" && id === chosen) ||
    (name === "remove_from_group" && id === left?.id);
  const options = choices?.map((choice) => ({ ...choice, checked: isChosen(choice.value) }));
  const progress = h("div", { class: "progress" });
  const waiting = new Set(selected.filter((user) => name === "invite" && invitationState(user) === "invited"));
  openDialog(`${label}: ${counted(selected.length, "user")}`, {
    fields: [
      h("p", { class: "soft" }, about),
      options && checklist(field, legend, options, "radio"),
      name === "add_to_group" && left && tick(`Also take them out of ${left.name}`, { name: "moves" }),
      waiting.size > 0 &&
        tick(`Also mail the ${counted(waiting.size, "user")} whose invitation still works`, { name: "again" }),
      progress,
    ],
    action: label,
    danger,
    async submit(values) {
      if (options && !values.has(field)) throw new Refusal(field, "Choose one.");
      const request = {
        action: name,
        [field]: options && Number(values.text(field)),
        from_group_id: values.has("moves") ? left?.id : undefined,
      };
      const users = selected.filter((user) => values.has("again") || !waiting.has(user));
      const refused = await run(request, users, progress);
      place.selected.clear();
      const outcome = `${label}: done for ${counted(users.length - refused.size, "user")}.`;
      if (!refused.size) return outcome;
      // Once this dialog has closed.
      setTimeout(() => report(outcome, refused));
    },
  }).classList.add("narrow");
}

/** @type {(request: object, users: User[], progress: HTMLElement) => Promise<Map<User, string>>} Gives who is left, and why. */
async function run(request, users, progress) {
  const [meter, words] = [
    h("progress", { max: users.length, "aria-label": "Progress" }),
    h("small", { role: "status" }),
  ];
  /** @type {Map<User, string>} */
  const refused = new Map();
  let whyStopped = "";
  fill(
    progress,
    meter,
    words,
    button("Stop", () => (whyStopped = "You stopped before their turn.")),
  );
  for (let start = 0; start < users.length; start += BATCH) {
    const batch = users.slice(start, start + BATCH);
    meter.value = start;
    fill(words, `${start.toLocaleString()} of ${users.length.toLocaleString()}`);
    /** @type {BulkReport | null} */
    const answer = whyStopped
      ? null
      : await call("POST", "/directory/users/bulk", { body: { ...request, user_ids: batch.map(({ id }) => id) } })
          .then((response) => response.json())
          .catch((error) => void (whyStopped = explain(error)));
    for (const user of batch) {
      const reason = answer ? answer.refused.find((it) => it.user_id === user.id)?.detail : whyStopped;
      if (reason) refused.set(user, reason);
    }
  }
  return refused;
}

/** @type {(outcome: string, refused: Map<User, string>) => void} */
function report(outcome, refused) {
  /** @type {Map<string, User[]>} */
  const byReason = new Map();
  for (const [user, reason] of refused) byReason.set(reason, [...(byReason.get(reason) ?? []), user]);
  const reasons = [...byReason].map(([reason, users]) =>
    h(
      "li",
      { class: "lines" },
      h("b", {}, reason),
      h(
        "small",
        {},
        users.map((it, at) => [at > 0 && ", ", h("bdi", {}, nameOf(it))]),
      ),
    ),
  );
  const content = {
    fields: [note(outcome, "warn"), h("ul", { class: "stack", tabindex: 0, "aria-label": "Reasons" }, reasons)],
    action: "Select these",
    submit: async () => refused.forEach((_, user) => place.selected.set(user.id, user)),
  };
  openDialog(`Not done for ${counted(refused.size, "user")}`, content, "Close");
}
