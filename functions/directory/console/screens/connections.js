// The providers that the organization's users can sign in through.

import { getAll } from "../api.js";
import { h } from "../ui/dom.js";
import { badge, button, date, empty, pageHead } from "../ui/parts.js";
import { connect, PROVIDERS } from "./connection-form.js";
import { filteredTable } from "./table.js";

export default async function connectionsPage() {
  /** @type {import("./table.js").Columns<Connection>} */
  const columns = [
    ["Connection", ({ id, name }) => h("a", { href: `#/connections/${id}`, class: "row-link" }, h("bdi", {}, name))],
    ["Provider", ({ type, required }) => [badge(PROVIDERS[type].label), " ", required && badge("Required", "accent")]],
    ["Made", (connection) => date(connection.created_at), "tight"],
  ];
  return [
    pageHead(
      "Connections",
      "Let your users sign in with Google, Microsoft, GitHub or your own provider.",
      button("New connection", connect, { icon: "add", kind: "primary" }),
    ),
    filteredTable(
      "connections",
      columns,
      await getAll("/directory/connections"),
      empty("connections", "No connections yet", "Each is one more way to sign in."),
    ),
  ];
}
