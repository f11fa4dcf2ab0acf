// The fields that put a user in groups and give them roles.

import { h } from "../ui/dom.js";
import { checklist, scopeOf } from "./catalogue.js";

/**
 * Offers what `power` reaches, and is `false` when that is nothing.
 * @param {Rights} rights
 * @param {"create" | "update"} power
 * @param {Catalogue} catalogue
 * @param {User} [user]
 */
export function membershipFields(rights, power, catalogue, user) {
  const groups = catalogue.groups.filter((group) => rights.covers(power, group.id));
  const roles = catalogue.roles.filter((role) => rights.mayAssign(power, role));
  // Whoever may create users only in their groups must pick exactly one.
  const isSingle = power === "create" && !rights.covers(power);
  const groupOptions = groups.map(({ id, name }, index) => ({
    value: id,
    label: name,
    checked: user ? user.group_ids.includes(id) : isSingle && index === 0,
  }));
  const roleOptions = roles.map((role) => ({
    value: role.id,
    label: role.name,
    hint: `${scopeOf(role, catalogue.groups)} · level ${role.level}`,
    checked: user?.role_ids.includes(role.id) ?? false,
  }));

  /** @type {(name: string, id: number | null) => HTMLInputElement | null} */
  const box = (name, id) => element.querySelector(`input[name=${name}][value="${id}"]`);

  /** @param {Event} event As on the server: a group's role joins the group, and leaving it drops its roles. */
  function onchange({ target }) {
    const pairs = roles.map((role) => [box("role_ids", role.id), box("group_ids", role.group_id)]);
    for (const [role, group] of pairs) if (role === target && role?.checked && group) group.checked = true;
    for (const [role, group] of pairs) if (role && group && !group.checked) role.checked = false;
  }

  const element = h(
    "div",
    { class: "pair", onchange },
    groups.length > 0 && checklist("group_ids", "Groups", groupOptions, isSingle ? "radio" : "checkbox"),
    roles.length > 0 && checklist("role_ids", "Roles", roleOptions),
  );
  return element.hasChildNodes() && element;
}
