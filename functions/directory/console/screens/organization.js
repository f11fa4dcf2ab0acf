// One organization's page.

import { call, get } from "../api.js";
import { Problem } from "../request.js";
import { h } from "../ui/dom.js";
import { field, Refusal, textArea } from "../ui/form.js";
import { icon } from "../ui/icons.js";
import { actionRow, badge, button, capitalized, card, chips, dateAndTime, facts, note, pageHead } from "../ui/parts.js";
import { checklist } from "./catalogue.js";
import { confirmAction, openDialog } from "./dialog.js";
import { POLICIES } from "./factors.js";

const PATH = "/directory/organizations";
const TONES = { active: "good", suspended: "warn", erasing: "bad" };
const NOTES = {
  active: "",
  suspended: "This organization is suspended. None of its users, applications or tokens works.",
  erasing: "This organization is being erased. It leaves the list once nothing of it is left.",
};

/** @param {Organization} organization */
export const standingBadge = ({ status }) => badge(capitalized(status), `dot ${TONES[status]}`);

/** @param {Visit} visit */
export default async function organizationPage({ rights, id }) {
  if (!/^\d+$/.test(id)) throw new Problem(404, "No such organization.");
  /** @type {Organization} */
  const organization = await get(`${PATH}/${id}`);
  const isOwn = organization.id === rights.me.organization_id;
  const governs = rights.createsOrganizations && organization.status !== "erasing";
  const policy =
    isOwn && button("Change", () => changePolicy(organization), { label: "Change who needs a second factor" });
  const details = facts([
    ["Code", chips([organization.code], { code: true })],
    ["Id", organization.id],
    ["Created", dateAndTime(organization.created_at)],
  ]);
  return [
    h("a", { href: "#/organizations", class: "back" }, icon("back"), "Organizations"),
    pageHead(organization.name, standingBadge(organization)),
    NOTES[organization.status] && note(NOTES[organization.status], "warn"),
    h(
      "div",
      { class: "columns" },
      h("div", { class: "stack" }, card("Details", governs && button("Rename", () => rename(organization)), details)),
      h(
        "div",
        { class: "stack" },
        card(
          "Access",
          null,
          actionRow("Second factor", POLICIES[organization.second_factor].label, policy),
          actionRow(
            "Domains",
            organization.domains.join(", ") || "None. Its connections join no account by its address.",
            governs && button("Edit", () => editDomains(organization), { label: "Edit domains" }),
          ),
          governs && !isOwn && governance(organization),
        ),
      ),
    ),
  ];
}

/** @param {Organization} organization */
function governance(organization) {
  const { id, name, status } = organization;
  /** @type {(action: string, wanted: string, text: string) => Child} */
  function switchTo(action, wanted, text) {
    const [run, danger] = [() => call("PATCH", `${PATH}/${id}`, { body: { status: wanted } }), wanted !== "active"];
    const ask = () =>
      confirmAction({ heading: `${action} ${name}?`, text, action, danger, run, outcome: `${name} is ${wanted}.` });
    return actionRow(`${action} this organization`, text, button(action, ask, { kind: danger ? "danger" : "" }));
  }
  if (status === "suspended") {
    const eraser = button("Erase", () => erase(organization), { kind: "danger" });
    return [
      switchTo("Resume", "active", "Its users can sign in again, and its applications work."),
      actionRow("Erase this organization", "Its users, groups, applications and audit log go for good.", eraser),
    ];
  }
  return [
    organization.awaits_first_admin &&
      actionRow(
        "First admin",
        "They have not accepted their invitation yet.",
        button("Invite again", () => invite(id)),
      ),
    switchTo(
      "Suspend",
      "suspended",
      "All its users are signed out and its applications stop. It can then be resumed or erased.",
    ),
  ];
}

/** @param {Organization} organization */
const rename = ({ id, name }) =>
  openDialog("Rename the organization", {
    fields: field("name", "Name", { required: true, value: name, hint: "Its mail and pages show it. The code stays." }),
    action: "Rename",
    async submit(values) {
      await call("PATCH", `${PATH}/${id}`, { body: { name: values.text("name") } });
      return "The name is saved.";
    },
  }).classList.add("narrow");

/** @param {Organization} organization */
const editDomains = ({ id, domains }) =>
  openDialog("E-mail domains", {
    fields: textArea("domains", "Domains", domains.join("\n"), {
      spellcheck: "false",
      hint: "One on each line. Check that they are this organization's: its connections can prove any address in them.",
    }),
    action: "Save",
    async submit(values) {
      await call("PATCH", `${PATH}/${id}`, { body: { domains: values.text("domains")?.match(/[^\s,;]+/g) ?? [] } });
      return "The domains are saved.";
    },
  }).classList.add("narrow");

/** @param {number} id */
const invite = (id) =>
  openDialog("Invite the first admin again", {
    fields: field("email", "E-mail", {
      inputmode: "email",
      hint: "Leave it empty for the same address. With another, the earlier link stops working.",
    }),
    action: "Send the invitation",
    async submit(values) {
      await call("POST", `${PATH}/${id}/invitation`, { body: { email: values.text("email") } });
      return `The invitation is on its way to ${values.text("email") ?? "the same address"}.`;
    },
  }).classList.add("narrow");

/** @param {Organization} organization */
const erase = ({ id, name, code }) =>
  openDialog(`Erase ${name}?`, {
    fields: [
      note(
        "Its users, groups, applications and audit log are removed for good. This cannot be stopped or undone.",
        "warn",
      ),
      field("code", "Its code", { required: true, hint: `Type ${code} to confirm.` }),
    ],
    action: "Erase organization",
    danger: true,
    async submit(values) {
      if (values.text("code")?.toLowerCase() !== code.toLowerCase()) throw new Refusal("code", "This is not its code.");
      await call("DELETE", `${PATH}/${id}`);
      location.hash = "#/organizations";
      return `${name} is being erased.`;
    },
  }).classList.add("narrow");

/** @param {Organization} organization */
export function changePolicy({ id, second_factor: current }) {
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
