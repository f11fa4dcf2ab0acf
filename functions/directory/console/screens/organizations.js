// The deployment's organizations.

import { call, getAll } from "../api.js";
import { h } from "../ui/dom.js";
import { field, NEW_PASSWORD, pair, passwordField } from "../ui/form.js";
import { badge, button, date, note, pageHead } from "../ui/parts.js";
import { openDialog } from "./dialog.js";
import { POLICIES } from "./factors.js";
import { changePolicy, standingBadge } from "./organization.js";
import { filteredTable } from "./table.js";

const PATH = "/directory/organizations";

/** @param {Visit} visit */
export default async function organizationsPage({ rights }) {
  /** @type {Organization[]} */
  const organizations = await getAll(PATH);
  /** @param {Organization} organization */
  const named = ({ id, name }) => [
    h("a", { href: `#/organizations/${id}` }, h("b", {}, name)),
    " ",
    id === rights.me.organization_id && badge("Yours", "accent"),
  ];
  /** @param {Organization} organization */
  const policy = (organization) => [
    h("small", { class: "narrow-only" }, "Second factor: "),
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
        ["Status", standingBadge, "tight"],
        ["Code", ({ code }) => h("code", { class: "chip" }, code)],
        ["Second factor", policy],
        ["Id", ({ id }) => id, "wide-only"],
        ["Created", (organization) => date(organization.created_at), "wide-only"],
      ],
      organizations,
    ),
  ];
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
      note("You get no rights in the new organization. You can rename, suspend and erase it."),
    ],
    action: "Create organization",
    async submit(values) {
      const admin = { email: values.text("admin.email"), password: values.exact("admin.password") ?? undefined };
      const body = { name: values.text("name"), code: values.text("code"), admin };
      await call("POST", PATH, { body });
      return `${body.name} is created, with the admin ${admin.email}.`;
    },
  });
}
