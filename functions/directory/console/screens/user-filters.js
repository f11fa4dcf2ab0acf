// The search and the filters above the list of users. The address holds them, so it can be reloaded and shared.

import { h } from "../ui/dom.js";
import { capitalized } from "../ui/parts.js";
import { scopeOf } from "./catalogue.js";
import { KINDS } from "./profile.js";
import { chooser, searchBox } from "./table.js";

const TYPING_PAUSE_MS = 250;
const STATUSES = ["active", "pending", "disabled", "locked", "deleted"];
const NAMES = /** @type {const} */ (["q", "status", "kind", "group_id", "role_id", "order", "add_to"]);

/** @typedef {Record<typeof NAMES[number], string | null>} Filter */
/** @typedef {import("../ui/form.js").Choices} Choices */

/** @param {URLSearchParams} query */
export const filterIn = (query) => /** @type {Filter} */ (Object.fromEntries(NAMES.map((it) => [it, query.get(it)])));

/** @type {(filter: Filter) => Query} A search is in the order of the matching word, unless another is chosen. */
export function queryOf({ q, status, kind, group_id, role_id: role, order }) {
  const external = q?.match(/^id:\s*(.+)/i)?.[1];
  const who = external ? { external_id: external } : { q };
  const holding = role === "admin" ? { admin: true } : { role_id: role };
  return { ...who, ...holding, status, kind, group_id, order: order || (!q && "newest") };
}

/** @type {(rights: Rights, catalogue: Catalogue, filter: Filter, narrow: (change: Partial<Filter>) => void) => Child} */
export function filterBar(rights, catalogue, filter, narrow) {
  let pause = 0;
  const search = (/** @type {string} */ q) => {
    clearTimeout(pause);
    pause = setTimeout(() => narrow({ q }), TYPING_PAUSE_MS);
  };
  /** @type {(name: keyof Filter, label: string, any: string, choices: Choices) => Child} */
  const choose = (name, label, any, choices) =>
    chooser(label, [["", any], ...choices], filter[name], (value) => narrow({ [name]: value }));

  /** @type {Choices[]} */
  const [statuses, groups, roles, orders] = [
    STATUSES.map((status) => [status, capitalized(status)]),
    catalogue.groups.filter(({ id }) => rights.covers("view", id)).map(({ id, name }) => [id, name]),
    catalogue.roles.map((it) => [it.id, it.group_id ? `${it.name} · ${scopeOf(it, catalogue.groups)}` : it.name]),
    [
      ["newest", "Newest first"],
      ["oldest", "Oldest first"],
    ],
  ];
  return h(
    "div",
    { class: "toolbar", role: "search" },
    searchBox("Search by name or e-mail", search, filter.q),
    choose("status", "Status", "All but deleted", statuses),
    choose("kind", "Kind", "Any kind", KINDS),
    choose("group_id", "Group", "Any group", groups),
    choose("role_id", "Role", "Any role", [["admin", "Admin"], ...roles]),
    choose("order", "Order", "Usual order", orders),
  );
}
