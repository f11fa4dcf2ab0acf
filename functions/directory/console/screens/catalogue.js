// An organization's groups, roles and permissions: reading them, and choosing among them.

import { getAll } from "../api.js";
import { h } from "../ui/dom.js";
import { fieldset, tick } from "../ui/form.js";
import { button } from "../ui/parts.js";
import { contains, searchBox } from "./table.js";

const FILTER_FROM = 9;

/** @type {(a: { name: string }, b: { name: string }) => number} */
export const byName = (a, b) => a.name.localeCompare(b.name, undefined, { numeric: true });

/** @type {(rights: Rights) => Promise<Catalogue>} As much of it as `rights` reach. */
export async function loadCatalogue(rights) {
  const [groups, roles, permissions] = await Promise.all([
    getAll("/directory/groups"),
    getAll("/directory/roles"),
    rights.isAdmin ? getAll("/directory/permissions") : [],
  ]);
  return { groups: groups.sort(byName), roles: roles.sort(byName), permissions };
}

/** @type {(all: { id: number, name: string }[], ids: number[]) => string[]} Those out of sight are left out. */
export const namesOf = (all, ids) => all.filter(({ id }) => ids.includes(id)).map(({ name }) => name);

/** @type {(role: Role, groups: Group[]) => string} */
export const scopeOf = ({ group_id: id }, groups) =>
  id ? (namesOf(groups, [id])[0] ?? `Group ${id}`) : "Whole organization";

/**
 * These have no `ETag`. Sending only what was edited keeps a rename from undoing somebody else's change.
 * @type {(before: Record<string, unknown>, after: Record<string, unknown>) => object}
 */
export function changesTo(before, after) {
  const comparable = (/** @type {unknown} */ value) => JSON.stringify(Array.isArray(value) ? value.toSorted() : value);
  return Object.fromEntries(
    Object.entries(after).filter(([name, value]) => comparable(value) !== comparable(before[name])),
  );
}

/** @type {(name: string, edit: () => unknown, remove: false | (() => unknown)) => Child} */
export const rowActions = (name, edit, remove) => [
  button("", edit, { icon: "edit", kind: "quiet", label: `Edit ${name}` }),
  remove && button("", remove, { icon: "remove", kind: "quiet", label: `Delete ${name}` }),
];

/**
 * @param {string} name
 * @param {string} legend
 * @param {{ value: string | number, label: string, hint?: string | null, checked: boolean }[]} options
 * @param {"checkbox" | "radio"} [type]
 */
export function checklist(name, legend, options, type = "checkbox") {
  const ticks = options.map(({ value, label, hint, checked }) => tick(label, { type, name, value, checked }, hint));
  const filter = (/** @type {string} */ wanted) =>
    ticks.forEach((element) => (element.hidden = !contains(element.textContent, wanted)));
  const search = options.length >= FILTER_FROM && searchBox(`Filter ${legend.toLowerCase()}`, filter);
  return fieldset(name, legend, h("div", { class: "checklist" }, search, h("div", {}, ticks)));
}

/** @type {(legend: string, permissions: Permission[], held: string[]) => HTMLFieldSetElement} */
export const permissionList = (legend, permissions, held) =>
  checklist(
    "permissions",
    legend,
    permissions
      .map(({ name, description }) => ({ value: name, label: name, hint: description, checked: held.includes(name) }))
      .sort((a, b) => Number(b.checked) - Number(a.checked)),
  );
