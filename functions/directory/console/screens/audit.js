// The audit log. Its entries hold only ids, so the names are looked up.

import { get, getAll, withQuery } from "../api.js";
import { hasStatus } from "../request.js";
import { h } from "../ui/dom.js";
import { capitalized, dateAndTime, empty, nameOf, note, pageHead } from "../ui/parts.js";
import { describe } from "./audit-event.js";
import { asActor, filterBar, filterIn, queryOf } from "./audit-filters.js";
import { loadCatalogue, namesOf } from "./catalogue.js";
import { pagedTable } from "./table.js";

const PAGE_SIZE = 25;
/** On Lambda, each request in flight needs an instance of its own. */
const LOOKUPS_AT_ONCE = 4;

/** @param {Visit} visit */
export default async function auditPage({ rights, query }) {
  /** @type {[Catalogue, Application[], ScimToken[], Connection[], Organization[], Page<User>]} */
  const [catalogue, applications, tokens, connections, organizations, admins] = await Promise.all([
    loadCatalogue(rights),
    getAll("/directory/applications"),
    getAll("/directory/scim-tokens"),
    getAll("/directory/connections"),
    getAll("/directory/organizations"),
    get("/directory/users?admin=true"),
  ]);
  const filter = filterIn(query);
  const [userId, actorId] = [filter.user_id, filter.actor_id].map((id) => Number(id) || null);
  /** @type {Map<number, string | null>} `null` for a user who is erased, or of another organization. */
  const names = new Map(admins.items.map((admin) => [admin.id, nameOf(admin)]));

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

  /** @type {(cursor: string | undefined) => Promise<Page<AuditEntry>>} */
  async function fetchPage(cursor) {
    /** @type {Page<AuditEntry>} */
    const page = await get(withQuery("/directory/audit", { ...queryOf(filter), limit: PAGE_SIZE, cursor }));
    if (!page.items.length && page.next_cursor) return fetchPage(page.next_cursor);
    for (const entry of page.items) if (entry.action === "user.erased") names.set(entry.subject_id, null);
    await lookUp(page.items.flatMap((entry) => [entry.actor_id, entry.user_id]));
    return page;
  }

  /** @param {number} id */
  const user = (id) => (names.get(id) ? h("a", { href: `#/users/${id}` }, h("bdi", {}, names.get(id))) : `User ${id}`);

  /** @type {(id: number, noun: string) => Child} Applications and SCIM tokens are numbered together. */
  function program(id, noun) {
    const [name] = namesOf([...applications, ...tokens], [id]);
    const href = tokens.some((token) => token.id === id) ? "#/provisioning" : `#/applications/${id}`;
    return name ? h("a", { href }, h("bdi", {}, name)) : `${noun} ${id}`;
  }

  /** @param {AuditEntry} entry */
  function subject({ action, subject_id: id }) {
    const noun = action.split(".")[0];
    if (noun === "user") return user(id);
    if (noun === "application") return program(id, "Application");
    if (noun === "scim_token") return program(id, "SCIM token");
    const { groups: group, roles: role, permissions: permission } = catalogue;
    const all = { group, role, permission, connection: connections, organization: organizations }[noun];
    return namesOf(all ?? [], [id])[0] ?? `${capitalized(noun)} ${id}`;
  }

  /** @param {AuditEntry} entry */
  const actor = ({ actor_id: id, actor_application_id: service }) => [
    h("small", { class: "narrow-only" }, "by "),
    id
      ? user(id)
      : service
        ? program(service, "Service or token")
        : h("span", { class: "soft" }, "System or anonymous"),
  ];

  await lookUp([userId, actorId]);
  const people = [...new Set([...admins.items.map(({ id }) => id), actorId])].filter((id) => id !== null);
  /** @type {import("../ui/form.js").Choices[]} */
  const actors = [
    people.map((id) => [id, names.get(id) ?? `User ${id}`]),
    [...applications.filter(({ type }) => type === "service"), ...tokens].map((it) => [asActor(it), it.name]),
  ];
  const list = pagedTable(
    [
      ["Event", (entry) => describe(entry, catalogue)],
      ["Subject", subject],
      ["By", actor],
      ["When", (entry) => dateAndTime(entry.at), "tight"],
    ],
    fetchPage,
    () => empty("audit", "Nothing is recorded", "No change fits these filters."),
  );
  /** @param {Partial<typeof filter>} change */
  function narrow(change) {
    history.replaceState(null, "", withQuery("#/audit", Object.assign(filter, change)));
    list.load();
  }
  return [
    pageHead(
      "Audit log",
      "Who changed what, newest first. It names rights, roles, groups and statuses, but no personal value.",
    ),
    userId ? note(["Only changes to ", user(userId), ". ", h("a", { href: "#/audit" }, "Show everything")]) : null,
    filterBar(filter, actors.flat(), narrow),
    list.element,
  ];
}
