// The organization's groups.

import { call } from "../api.js";
import { h } from "../ui/dom.js";
import { field, textArea } from "../ui/form.js";
import { button, chips, empty, pageHead } from "../ui/parts.js";
import { changesTo, loadCatalogue, rowActions } from "./catalogue.js";
import { confirmAction, openDialog } from "./dialog.js";
import { filteredTable } from "./table.js";

/** @param {Visit} visit */
export default async function groupsPage({ rights }) {
  const { groups, roles } = await loadCatalogue(rights);
  /** @param {Group} group */
  const rolesOf = ({ id }) => roles.filter((role) => role.group_id === id).map((role) => role.name);
  /** @param {Group} group */
  const actions = (group) => [
    rights.covers("view", group.id) &&
      h("a", { href: `#/users?group_id=${group.id}`, "aria-label": `Members of ${group.name}` }, "Members"),
    rights.covers("view") &&
      rights.covers("update", group.id) &&
      h("a", { href: `#/users?add_to=${group.id}`, "aria-label": `Add members to ${group.name}` }, "Add"),
    rights.isAdmin &&
      rowActions(
        group.name,
        () => edit(group),
        () => remove(group),
      ),
  ];
  return [
    pageHead(
      "Groups",
      rights.isAdmin
        ? "Teams, offices or lists. A group's own roles let somebody manage just its members."
        : "The groups that you manage.",
      rights.isAdmin && button("New group", () => edit(), { icon: "add", kind: "primary" }),
    ),
    filteredTable(
      "groups",
      [
        ["Group", (group) => h("div", { class: "lines" }, h("b", {}, group.name), h("small", {}, group.description))],
        ["Roles", (group) => chips(rolesOf(group), { max: 4 })],
        ["Actions", actions, "actions"],
      ],
      groups,
      empty("groups", "No groups yet", "Once an admin creates a group, users can be put in it."),
    ),
  ];
}

/** @param {Group} [group] */
function edit(group) {
  openDialog(group ? "Edit group" : "New group", {
    fields: [
      field("name", "Name", { required: true, value: group?.name }),
      textArea("description", "Description", group?.description),
    ],
    action: group ? "Save" : "Create group",
    async submit(values) {
      const body = { name: values.text("name"), description: values.text("description") };
      await (group
        ? call("PATCH", `/directory/groups/${group.id}`, { body: changesTo(group, body) })
        : call("POST", "/directory/groups", { body }));
      return `The group ${body.name} is saved.`;
    },
  }).classList.add("narrow");
}

/** @param {Group} group */
const remove = (group) =>
  confirmAction({
    heading: `Delete the group ${group.name}?`,
    text: "Its members keep their accounts, but lose the group and its roles. This cannot be undone.",
    action: "Delete group",
    danger: true,
    run: () => call("DELETE", `/directory/groups/${group.id}`),
    outcome: `The group ${group.name} is deleted.`,
  });
