// The organization's applications.

import { getAll } from "../api.js";
import { h } from "../ui/dom.js";
import { badge, button, date, empty, pageHead } from "../ui/parts.js";
import { register, TYPES } from "./application-form.js";
import { byName, loadCatalogue } from "./catalogue.js";
import { filteredTable } from "./table.js";

/** @param {Visit} visit */
export default async function applicationsPage({ rights }) {
  /** @type {[Application[], Catalogue]} */
  const [applications, catalogue] = await Promise.all([getAll("/directory/applications"), loadCatalogue(rights)]);
  /** @type {import("./table.js").Columns<Application>} */
  const columns = [
    ["Application", ({ id, name }) => h("a", { href: `#/applications/${id}`, class: "row-link" }, h("bdi", {}, name))],
    ["Type", ({ type }) => badge(TYPES[type].label), "tight"],
    ["Client ID", (application) => h("code", {}, application.client_id), "wide-only"],
    ["Registered", (application) => date(application.created_at), "tight"],
  ];
  return [
    pageHead(
      "Applications",
      "Programs that sign your users in by OpenID Connect, and services that act as themselves.",
      button("New application", () => register(rights, catalogue), { icon: "add", kind: "primary" }),
    ),
    filteredTable(
      "applications",
      columns,
      applications.sort(byName),
      empty("applications", "No applications yet", "Register one, and give its values to any OpenID library."),
    ),
  ];
}
