// The audit log. Its entries hold only ids, so the names are looked up.

import { get, getAll, withQuery } from "../api.js";
import { hasStatus } from "../request.js";
import { h } from "../ui/dom.js";
import { capitalized, dateAndTime, empty, nameOf, note, pageHead } from "../ui/parts.js";
import { loadCatalogue, namesOf } from "./catalogue.js";
import { pagedTable } from "./table.js";

const PAGE_SIZE = 25;
/** On Lambda, each request in flight needs an instance of its own. */
const LOOKUPS_AT_ONCE = 4;

/** @param {AuditEntry} entry */
const describe = ({ action, fields }) =>
  h(
    "div",
    { class: "lines event" },
    h("b", {}, capitalized(action.replace(/[._]/g, " "))),
    h("small", {}, fields.join(", ")),
  );

/** @param {Visit} visit */
export default async function auditPage({ rights, query }) {
  /** @type {[Catalogue, Application[]]} */
  const [catalogue, applications] = await Promise.all([loadCatalogue(rights), getAll("/directory/applications")]);
  const userId = Number(query.get("user_id")) || null;
  /** @type {Map<number, string | null>} `null` for a user who is erased, or of another organization. */
  const names = new Map([[rights.me.id, nameOf(rights.me)]]);

  /** @param {(number | null)[]} ids */
  async function lookUp(ids) {
    const waiting = [...new Set(ids)].filter((id) => id !== null && !names.has(id));
    const work = async () => {
      for (let id = waiting.pop(); id; id = waiting.pop()) {
        const gone = (/** @type {unknown} */ error) => (hasStatus(error, 404) ? null : Promise.reject(error));
        names.set(id, await get(`/directory/users/${id}`).then(nameOf, gone));
      }
    };
    await Promise.all(Array.from({ length: LOOKUPS_AT_ONCE }, work));
  }

  /** @param {string | undefined} cursor */
  async function fetchPage(cursor) {
    /** @type {Page<AuditEntry>} */
    const page = await get(withQuery("/directory/audit", { user_id: userId, limit: PAGE_SIZE, cursor }));
    for (const entry of page.items) if (entry.action === "user.erased") names.set(entry.subject_id, null);
    await lookUp(page.items.flatMap((entry) => [entry.actor_id, entry.user_id]));
    return page;
  }

  /** @param {number} id */
  const user = (id) => (names.get(id) ? h("a", { href: `#/users/${id}` }, h("bdi", {}, names.get(id))) : `User ${id}`);

  /** @param {number} id */
  function application(id) {
    const [name] = namesOf(applications, [id]);
    return name ? h("a", { href: `#/applications/${id}` }, h("bdi", {}, name)) : `Application ${id}`;
  }

  /** @param {AuditEntry} entry */
  function subject({ action, subject_id: id }) {
    const noun = action.split(".")[0];
    if (noun === "user") return user(id);
    if (noun === "application") return application(id);
    const all = { group: catalogue.groups, role: catalogue.roles, permission: catalogue.permissions }[noun];
    return namesOf(all ?? [], [id])[0] ?? `${capitalized(noun)} ${id}`;
  }

  /** @param {AuditEntry} entry */
  const actor = ({ actor_id: id, actor_application_id: service }) => [
    h("small", { class: "narrow-only" }, "by "),
    id ? user(id) : service ? application(service) : h("span", { class: "soft" }, "System or anonymous"),
  ];

  await lookUp([userId]);
  const list = pagedTable(
    [
      ["Event", describe],
      ["Subject", subject],
      ["By", actor],
      ["When", (entry) => dateAndTime(entry.at), "tight"],
    ],
    fetchPage,
    () => empty("audit", "Nothing is recorded", "Changes to users, groups, roles and permissions will show here."),
  );
  return [
    pageHead("Audit log", "Who changed what, newest first. It keeps the names of fields, never their values."),
    userId ? note(["Only changes to ", user(userId), ". ", h("a", { href: "#/audit" }, "Show everything")]) : null,
    list.element,
  ];
}
