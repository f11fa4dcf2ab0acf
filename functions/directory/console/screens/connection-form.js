// Connecting a provider, and changing a connection.

import { call } from "../api.js";
import { fill, h } from "../ui/dom.js";
import { field, passwordField, selectField, tick } from "../ui/form.js";
import { openDialog } from "./dialog.js";

/** @type {Record<ConnectionType, { label: string, issuer?: string, where: string }>} `issuer` is that field's hint. */
export const PROVIDERS = {
  google: { label: "Google", where: "In Google Cloud, add it to the OAuth client's authorized redirect URIs." },
  microsoft: {
    label: "Microsoft",
    issuer: "For one tenant, https://login.microsoftonline.com/TENANT-ID/v2.0. Leave it empty for any account.",
    where: "In the app registration, add it as a Web redirect URI, and add the ID token claims email and xms_edov.",
  },
  github: { label: "GitHub", where: "In the OAuth app, make it the authorization callback URL." },
  oidc: {
    label: "OpenID Connect",
    issuer: "Such as https://example.okta.com.",
    where: "Add it to the web application's sign-in redirect URIs.",
  },
};

/** @param {Connection} [known] */
const settings = (known) => [
  field("name", "Name", { required: true, value: known?.name, hint: "Its button says “Continue with” and this." }),
  field("client_id", "Client ID", { required: true, value: known?.client_id }),
  passwordField("client_secret", "Client secret", {
    required: !known,
    autocomplete: "new-password",
    hint: known ? "Leave it empty to keep the one that is stored." : "It is never shown again.",
  }),
  tick(
    "Create users",
    { name: "create_users", checked: known?.create_users ?? true },
    "Somebody who has no account gets one at their first sign-in.",
  ),
  tick(
    "Require it",
    { name: "required", checked: known?.required },
    "Turns off passwords and passkeys for users in your domains, but not for admins. Try it first.",
  ),
];

/** @param {import("../ui/form.js").Values} values */
const bodyOf = (values) => ({
  name: values.text("name"),
  client_id: values.text("client_id"),
  client_secret: values.text("client_secret") ?? undefined,
  create_users: values.has("create_users"),
  required: values.has("required"),
});

export function connect() {
  const issuer = h("div", {});
  /** @param {Event} event */
  function onchange({ target }) {
    const type = /** @type {ConnectionType} */ (/** @type {HTMLSelectElement} */ (target).value);
    const hint = PROVIDERS[type].issuer;
    fill(issuer, hint && field("issuer", "Issuer", { required: type === "oidc", inputmode: "url", hint }));
  }
  /** @type {import("../ui/form.js").Choices} */
  const types = Object.entries(PROVIDERS).map(([type, { label }]) => [type, label]);
  openDialog("New connection", {
    fields: [
      h("p", { class: "soft" }, "Register an application at the provider first. The next page has its redirect URI."),
      selectField("type", "Provider", types, { onchange }),
      issuer,
      settings(),
    ],
    action: "Connect",
    async submit(values) {
      const body = { ...bodyOf(values), type: values.text("type"), issuer: values.text("issuer") };
      const { id } = await (await call("POST", "/directory/connections", { body })).json();
      location.hash = `#/connections/${id}`;
    },
  });
}

/** @param {Connection} connection */
export const edit = (connection) =>
  openDialog(`Edit ${connection.name}`, {
    fields: settings(connection),
    action: "Save",
    async submit(values) {
      await call("PATCH", `/directory/connections/${connection.id}`, { body: bodyOf(values) });
      return "The connection is saved.";
    },
  });
