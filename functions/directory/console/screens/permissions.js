// The organization's catalogue of permissions.

import { call, getAll } from "../api.js";
import { h } from "../ui/dom.js";
import { field, textArea } from "../ui/form.js";
import { badge, button, pageHead } from "../ui/parts.js";
import { byName, changesTo, rowActions } from "./catalogue.js";
import { confirmAction, openDialog } from "./dialog.js";
import { filteredTable } from "./table.js";

const PATH = "/directory/permissions";

export default async function permissionsPage() {
  /** @type {Permission[]} */
  const permissions = await getAll(PATH);
  /** @param {Permission} permission */
  const describe = ({ name, description, url }) =>
    h("div", { class: "lines" }, h("code", {}, name), h("small", {}, description), h("small", {}, url));
  /** @param {Permission} permission */
  const actions = (permission) =>
    rowActions(permission.name, () => edit(permission), !permission.built_in && (() => remove(permission)));
  return [
    pageHead(
      "Permissions",
      "The built-in ones rule Anagrafe. Those that you add mean something only to your own applications.",
      button("New permission", () => edit(), { icon: "add", kind: "primary" }),
    ),
    filteredTable(
      "permissions",
      [
        ["Permission", describe],
        ["Origin", (permission) => (permission.built_in ? badge("Built in") : badge("Yours", "accent")), "tight"],
        ["Actions", actions, "actions"],
      ],
      permissions.sort((a, b) => Number(a.built_in) - Number(b.built_in) || byName(a, b)),
    ),
  ];
}

/** @param {Permission} [permission] */
function edit(permission) {
  openDialog(permission ? `Edit ${permission.name}` : "New permission", {
    fields: [
      !permission && field("name", "Name", { required: true, hint: "In lower case, such as invoices:read." }),
      textArea("description", "Description", permission?.description),
      field("url", "URL", { value: permission?.url, inputmode: "url", hint: "Where your application uses it." }),
    ],
    action: permission ? "Save" : "Create permission",
    async submit(values) {
      const name = permission?.name ?? values.text("name");
      const body = { description: values.text("description"), url: values.text("url") };
      await (permission
        ? call("PATCH", `${PATH}/${name}`, { body: changesTo(permission, body) })
        : call("POST", PATH, { body: { name, ...body } }));
      return `The permission ${name} is saved.`;
    },
  }).classList.add("narrow");
}

/** @param {Permission} permission */
const remove = ({ name }) =>
  confirmAction({
    heading: `Delete the permission ${name}?`,
    text: "Every user and role loses it at once. This cannot be undone.",
    action: "Delete permission",
    danger: true,
    run: () => call("DELETE", `${PATH}/${name}`),
    outcome: `The permission ${name} is deleted.`,
  });
