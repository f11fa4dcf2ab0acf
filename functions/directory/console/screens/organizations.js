// The deployment's organizations.

import { call, getAll } from "../api.js";
import { h } from "../ui/dom.js";
import { field, NEW_PASSWORD, pair, passwordField } from "../ui/form.js";
import { badge, button, date, note, pageHead } from "../ui/parts.js";
import { checklist } from "./catalogue.js";
import { openDialog } from "./dialog.js";
import { POLICIES } from "./factors.js";
import { filteredTable } from "./table.js";

const PATH = "/directory/organizations";

/** @param {Visit} visit */
export default async function organizationsPage({ rights }) {
  /** @type {Organization[]} */
  const organizations = await getAll(PATH);
  /** @param {Organization} organization */
  const named = ({ id, name }) => [h("b", {}, name), " ", id === rights.me.organization_id && badge("Yours", "accent")];
  /** @param {Organization} organization */
  const policy = (organization) => [
    POLICIES[organization.second_factor].label,
    " ",
    organization.id === rights.me.organization_id &&
      button("Change", () => changePolicy(organization), { label: "Change who needs a second factor" }),
  ];
  return [
    pageHead(
      "Organizations",
      "Each has its own users, groups and roles, which no other organization can see.",
      rights.createsOrganizations && button("New organization", create, { icon: "add", kind: "primary" }),
    ),
    filteredTable(
      "organizations",
      [
        ["Organization", named],
        ["Code", ({ code }) => h("code", { class: "chip" }, code)],
        ["Second factor", policy],
        ["Id", ({ id }) => id, "wide-only"],
        ["Created", (organization) => date(organization.created_at), "wide-only"],
      ],
      organizations,
    ),
  ];
}

/** @param {Organization} organization */
function changePolicy({ id, second_factor: current }) {
  const options = Object.entries(POLICIES).map(([value, words]) => ({ value, ...words, checked: value === current }));
  openDialog("Who needs a second factor", {
    fields: [
      checklist("second_factor", "Second factor", options, "radio"),
      note(
        "Whoever needs one and has none, you included, must add it at their next sign-in. Their tokens stop renewing.",
      ),
    ],
    action: "Save",
    async submit(values) {
      await call("PATCH", `${PATH}/${id}`, { body: { second_factor: values.text("second_factor") } });
      return "The policy is saved.";
    },
  }).classList.add("narrow");
}

function create() {
  openDialog("New organization", {
    fields: [
      pair(
        field("name", "Name", { required: true }),
        field("code", "Code", { required: true, hint: "Letters, digits and _ . -" }),
      ),
      h("h3", {}, "Its first admin"),
      pair(
        field("admin.email", "E-mail", { required: true, inputmode: "email" }),
        passwordField("admin.password", "Password", {
          ...NEW_PASSWORD,
          hint: "Leave it empty to invite them by mail.",
        }),
      ),
      note("You get no rights in the new organization, and it cannot be renamed or deleted."),
    ],
    action: "Create organization",
    async submit(values) {
      const admin = { email: values.text("admin.email"), password: values.exact("admin.password") ?? undefined };
      const body = { name: values.text("name"), code: values.text("code"), admin };
      await call("POST", PATH, { body });
      return `The organization ${body.name} is created.`;
    },
  });
}
