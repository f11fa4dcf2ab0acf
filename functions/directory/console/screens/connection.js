// One connection's page, with the values to paste into its provider, and its test.

import { call, get } from "../api.js";
import { Problem } from "../request.js";
import { fill, h } from "../ui/dom.js";
import { busyButton } from "../ui/form.js";
import { icon } from "../ui/icons.js";
import { actionRow, badge, button, capitalized, card, chips, date, facts, pageHead } from "../ui/parts.js";
import { edit, PROVIDERS } from "./connection-form.js";
import { copyable } from "./copyable.js";
import { confirmAction } from "./dialog.js";

/** @param {Visit} visit */
export default async function connectionPage({ rights, id }) {
  if (!/^\d+$/.test(id)) throw new Problem(404, "No such connection.");
  const path = `/directory/connections/${id}`;
  /** @type {[Connection, Organization]} */
  const [connection, home] = await Promise.all([
    get(path),
    get(`/directory/organizations/${rights.me.organization_id}`),
  ]);
  const { name, type } = connection;
  const values = facts([
    copyable("Redirect URI", connection.redirect_uri),
    ["Where it goes", PROVIDERS[type].where],
    ["Scopes", chips(type === "github" ? ["user:email"] : ["openid", "email", "profile"], { code: true })],
  ]);
  const settings = facts([
    ["Issuer", h("code", {}, connection.issuer)],
    ["Client ID", h("code", {}, connection.client_id)],
    ["Creates users", connection.create_users ? "Yes, at their first sign-in" : "No"],
    ["Required", connection.required ? "Yes, for users in your domains, admins aside" : "No"],
    ["Your domains", chips(home.domains, { code: true }) || "None. An admin of organization 1 gives them."],
    copyable("In a sign-in request", `organization=${home.code}`),
  ]);
  const remove = () =>
    confirmAction({
      heading: `Delete ${name}?`,
      text: "Everybody who has linked it is signed out, and is not told. Whoever has no password needs a reset.",
      action: "Delete connection",
      danger: true,
      run: () => call("DELETE", path).then(() => (location.hash = "#/connections")),
      outcome: `${name} is deleted.`,
    });
  const remover = button("Delete", remove, { kind: "danger", label: "Delete connection" });
  const editor = button("Edit", () => edit(connection), { label: "Edit settings" });
  return [
    h("a", { href: "#/connections", class: "back" }, icon("back"), "Connections"),
    pageHead(name, [PROVIDERS[type].label, " · made ", date(connection.created_at)]),
    h(
      "div",
      { class: "columns" },
      h("div", { class: "stack" }, card("Values for the provider", null, values), card("Settings", editor, settings)),
      h(
        "div",
        { class: "stack" },
        testCard(path),
        card("Access", null, actionRow("Delete connection", "Its users keep their accounts.", remover)),
      ),
    ),
  ];
}

/** @param {string} path */
function testCard(path) {
  const results = h(
    "div",
    { role: "status" },
    actionRow("Not tested yet", "It calls the provider, and changes nothing.", null),
  );
  async function run() {
    /** @type {{ checks: { name: string, ok: boolean, message: string }[] }} */
    const { checks } = await (await call("POST", `${path}/test`)).json();
    const verdict = (/** @type {boolean} */ ok) => (ok ? badge("Passed", "good") : badge("Failed", "bad"));
    fill(
      results,
      checks.map(({ name, ok, message }) => actionRow(capitalized(name), message, verdict(ok))),
    );
  }
  return card("Test", busyButton("Run test", run), results);
}
