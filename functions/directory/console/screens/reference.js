// The API reference, drawn from the OpenAPI documents that this deployment serves.

import { hasStatus, Problem, send } from "../request.js";
import { fill, h } from "../ui/dom.js";
import { badge, empty, pageHead } from "../ui/parts.js";
import { prose, propertyRow, schemaView } from "./schema.js";
import { contains, noMatch, searchBox } from "./table.js";

const DOCUMENTS = [
  { id: "identity", label: "Identity", path: "/identity/openapi.json" },
  { id: "directory", label: "Directory", path: "/directory/openapi.json" },
  { id: "oidc", label: "OpenID Connect", path: "/oidc/openapi.json" },
  { id: "scim", label: "SCIM", path: "/scim/v2/openapi.json" },
  { id: "customers", label: "Customers", path: "/users/openapi.json" },
  { id: "members", label: "Members", path: "/api/openapi.json" },
  { id: "admin-users", label: "Admin users", path: "/api/v1/openapi.json" },
  { id: "partner-users", label: "Partner users", path: "/v1/openapi.json" },
  { id: "accounts", label: "Accounts", path: "/api/accounts/openapi.json" },
];
/** @type {Record<string, string>} */
const METHOD_TONES = { get: "accent", post: "good", put: "warn", patch: "warn", delete: "bad" };

/** @param {Visit} visit */
export default async function referencePage({ id }) {
  const chosen = id ? DOCUMENTS.find((entry) => entry.id === id) : DOCUMENTS[0];
  if (!chosen) throw new Problem(404, "There is no such API.");
  /** @type {OpenApi | null} */
  const api = await send("GET", chosen.path).then(
    (response) => response.json(),
    (error) => (hasStatus(error, 404) ? null : Promise.reject(error)),
  );
  const tabs = DOCUMENTS.map((entry) =>
    h("a", { href: `#/reference/${entry.id}`, "aria-current": entry === chosen && "page" }, entry.label),
  );
  const off = empty(
    "reference",
    "This contract is switched off",
    `Add ${chosen.id} to ANAGRAFE_CONTRACTS to serve it.`,
  );
  return [
    pageHead(
      "API reference",
      "Identity and Directory are Anagrafe's own API. The other five are the contracts that it also serves.",
    ),
    h("nav", { class: "tabs", "aria-label": "APIs" }, tabs),
    api ? operations(api, chosen.path) : h("div", { class: "card" }, off),
  ];
}

/** @type {(api: OpenApi, source: string) => Child} */
function operations(api, source) {
  const all = Object.entries(api.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      text: `${method} ${path} ${operation.summary}`,
      element: disclosure(
        "operation",
        [
          badge(method.toUpperCase(), METHOD_TONES[method]),
          h("code", {}, path),
          h("small", {}, prose(operation.summary)),
        ],
        () => details(api, operation),
      ),
    })),
  );
  const list = h("div", { class: "card" });
  const filter = (/** @type {string} */ wanted) => {
    const found = all.filter(({ text }) => contains(text, wanted)).map(({ element }) => element);
    fill(list, found.length ? found : noMatch());
  };
  filter("");
  const download = h("a", { class: "button", href: source, download: true }, "Download OpenAPI");
  return [h("div", { class: "toolbar" }, searchBox("Filter routes", filter), download), list];
}

/** @type {(kind: string, summary: Child, content: () => Child) => HTMLElement} Drawn when it is first opened. */
function disclosure(kind, summary, content) {
  const body = h("div", { class: "stack" });
  const element = h("details", { class: kind }, h("summary", {}, summary), body);
  element.addEventListener("toggle", () => fill(body, content()), { once: true });
  return element;
}

/** @type {(api: OpenApi, operation: Operation) => Child} */
function details(api, { description, security, parameters = [], requestBody, responses }) {
  const isOpen = security?.some((scheme) => Object.keys(scheme).length === 0);
  /** @param {Content} content */
  const bodies = (content) =>
    Object.entries(content).map(([type, { schema = {} }]) =>
      h("div", {}, h("small", {}, type), schemaView(api, schema)),
    );
  const parameterRows = parameters.map((parameter) =>
    propertyRow(
      api,
      parameter.name,
      { description: parameter.description, ...parameter.schema },
      parameter.required,
      `in ${parameter.in}`,
    ),
  );
  const answers = Object.entries(responses).map(([status, { description, content }]) => {
    const summary = [badge(status, Number(status) < 400 ? "good" : ""), h("span", {}, prose(description))];
    return content ? disclosure("answer", summary, () => bodies(content)) : h("div", { class: "answer" }, summary);
  });
  if (answers[0] instanceof HTMLDetailsElement) answers[0].open = true;
  return [
    h("p", { class: "soft" }, prose(description), " ", isOpen ? "Needs no access token." : "Needs an access token."),
    parameters.length > 0 && [h("h2", {}, "Parameters"), h("ul", { class: "properties" }, parameterRows)],
    requestBody && [h("h2", {}, "Body"), bodies(requestBody.content)],
    h("h2", {}, "Answers"),
    h("div", {}, answers),
  ];
}
