// The organization's roles, with their levels and permissions.

import { call } from "../api.js";
import { roleCanCarry } from "../rights.js";
import { fill, h } from "../ui/dom.js";
import { field, pair, selectField } from "../ui/form.js";
import { badge, button, chips, empty, note, pageHead } from "../ui/parts.js";
import { changesTo, loadCatalogue, permissionList, rowActions, scopeOf } from "./catalogue.js";
import { confirmAction, openDialog } from "./dialog.js";
import { filteredTable } from "./table.js";

const LEVEL_WARNING =
  "Level alone decides who can assign a role, whatever permissions it carries. Anyone who manages users in its " +
  "scope, at this level or above, can hand it out. Give a powerful role a high level.";

/** @param {Visit} visit */
export default async function rolesPage({ rights }) {
  const catalogue = await loadCatalogue(rights);
  /** @type {import("./table.js").Columns<Role>} */
  const columns = [
    [
      "Role",
      (role) => h("div", { class: "lines" }, h("b", {}, role.name), h("small", {}, scopeOf(role, catalogue.groups))),
    ],
    ["Level", (role) => badge(`Level ${role.level}`), "tight"],
    ["Permissions", (role) => chips(role.permissions, { code: true })],
  ];
  if (rights.isAdmin) {
    columns.push([
      "Actions",
      (role) =>
        rowActions(
          role.name,
          () => edit(catalogue, role),
          () => remove(role),
        ),
      "actions",
    ]);
  }
  return [
    pageHead(
      "Roles",
      rights.isAdmin
        ? "A role carries permissions and a level. Nobody can change a user whose level is above their own."
        : `The roles in your scope. Your level is ${rights.me.level}: you cannot assign one above it.`,
      rights.isAdmin && button("New role", () => edit(catalogue), { icon: "add", kind: "primary" }),
    ),
    filteredTable(
      "roles",
      columns,
      catalogue.roles.toSorted((a, b) => b.level - a.level),
      empty("roles", "No roles yet", "With a role, somebody can manage users without being an admin."),
    ),
  ];
}

/** @type {(catalogue: Catalogue, role?: Role) => void} */
function edit({ groups, permissions }, role) {
  const list = h("div");
  /** @type {(groupId: number | null, held: string[]) => void} */
  const offer = (groupId, held) =>
    fill(
      list,
      permissionList(
        "Permissions",
        permissions.filter(({ name }) => roleCanCarry(name, groupId)),
        held,
      ),
    );
  /** @param {Event} event */
  const onchange = ({ target }) => {
    const held = [...list.querySelectorAll("input")].filter((box) => box.checked).map((box) => box.value);
    offer(Number(/** @type {HTMLSelectElement} */ (target).value) || null, held);
  };
  offer(role?.group_id ?? null, role?.permissions ?? []);

  /** @type {import("../ui/form.js").Choices} */
  const scopes = groups.map(({ id, name }) => [id, name]);
  openDialog(role ? "Edit role" : "New role", {
    fields: [
      field("name", "Name", { required: true, value: role?.name }),
      pair(
        selectField("group_id", "Scope", [["", "Whole organization"], ...scopes], {
          value: role?.group_id,
          disabled: Boolean(role),
          hint: "Fixed once the role is created.",
          onchange,
        }),
        field("level", "Level", {
          type: "number",
          min: 0,
          required: true,
          value: role?.level,
          hint: "A user with no role is at 0.",
        }),
      ),
      note(LEVEL_WARNING, "warn"),
      list,
    ],
    action: role ? "Save" : "Create role",
    async submit(values) {
      const body = {
        name: values.text("name"),
        level: Number(values.text("level")),
        permissions: values.list("permissions"),
      };
      if (role) await call("PATCH", `/directory/roles/${role.id}`, { body: changesTo(role, body) });
      else
        await call("POST", "/directory/roles", {
          body: { ...body, group_id: Number(values.text("group_id")) || null },
        });
      return `The role ${body.name} is saved.`;
    },
  });
}

/** @param {Role} role */
const remove = (role) =>
  confirmAction({
    heading: `Delete the role ${role.name}?`,
    text: "Everyone who holds it loses it at once. This cannot be undone.",
    action: "Delete role",
    danger: true,
    run: () => call("DELETE", `/directory/roles/${role.id}`),
    outcome: `The role ${role.name} is deleted.`,
  });
