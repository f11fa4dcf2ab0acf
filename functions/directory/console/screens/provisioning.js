// The organization's SCIM tokens, with the values to paste into Entra ID or Okta.

import { call, getAll } from "../api.js";
import { send } from "../request.js";
import { h } from "../ui/dom.js";
import { field } from "../ui/form.js";
import { button, card, date, empty, facts, note, pageHead } from "../ui/parts.js";
import { copyable } from "./copyable.js";
import { confirmAction, openDialog } from "./dialog.js";
import { filteredTable } from "./table.js";

/** @type {(ScimToken & { token: string }) | null} The one just made, until the page is left. */
let fresh = null;

export default async function provisioningPage() {
  /** @type {[ScimToken[], { issuer: string }]} */
  const [tokens, { issuer }] = await Promise.all([
    getAll("/directory/scim-tokens"),
    send("GET", "/.well-known/openid-configuration").then((response) => response.json()),
  ]);
  const secret = tokens.some(({ id }) => id === fresh?.id) ? fresh?.token : undefined;
  addEventListener("hashchange", () => (fresh = null), { once: true });
  /** @type {import("./table.js").Columns<ScimToken>} */
  const columns = [
    ["Token", ({ name }) => h("bdi", {}, name)],
    ["Made", (token) => date(token.created_at), "tight"],
    ["Actions", (token) => button("Revoke", () => revoke(token), { label: `Revoke ${token.name}` }), "tight"],
  ];
  const values = facts([
    copyable("SCIM URL", `${issuer}/scim/v2`),
    secret ? copyable("Token", secret) : ["Token", h("span", { class: "soft" }, "Shown only when it is made.")],
  ]);
  return [
    pageHead(
      "Provisioning",
      "Let Entra ID, Okta or another system keep your users and groups in step by SCIM.",
      button("New token", create, { icon: "add", kind: "primary" }),
    ),
    secret && note("Copy the token now. It is not shown again once you leave this page.", "warn"),
    card("Values for your identity provider", null, values),
    filteredTable(
      "tokens",
      columns,
      tokens,
      empty("provisioning", "No tokens yet", "Make one for each system that provisions users."),
    ),
  ];
}

const create = () =>
  openDialog("New SCIM token", {
    fields: [
      h("p", { class: "soft" }, "Whoever holds it can add, change and remove your users. Every admin is told by mail."),
      field("name", "Name", { required: true, hint: "Whose it is, such as Entra ID." }),
    ],
    action: "Make token",
    async submit(values) {
      fresh = await (await call("POST", "/directory/scim-tokens", { body: { name: values.text("name") } })).json();
    },
  }).classList.add("narrow");

/** @param {ScimToken} token */
const revoke = ({ id, name }) =>
  confirmAction({
    heading: `Revoke ${name}?`,
    text: "It stops working at once. The users and groups that it made stay.",
    action: "Revoke token",
    danger: true,
    run: () => call("DELETE", `/directory/scim-tokens/${id}`),
    outcome: `${name} is revoked.`,
  });
