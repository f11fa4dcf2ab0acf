// The list of users.

import { download, get, getAll, withQuery } from "../api.js";
import { fill, h } from "../ui/dom.js";
import { busyButton, toast } from "../ui/form.js";
import {
  avatar,
  badge,
  button,
  capitalized,
  chips,
  counted,
  date,
  empty,
  lastSignIn,
  nameOf,
  note,
  pageHead,
  statusBadge,
} from "../ui/parts.js";
import { bulkButtons } from "./bulk.js";
import { loadCatalogue, namesOf } from "./catalogue.js";
import { factorNames } from "./factors.js";
import { place } from "./place.js";
import { selection } from "./selection.js";
import { pagedTable } from "./table.js";
import { createUser } from "./user-create.js";
import { filterBar, filterIn, queryOf } from "./user-filters.js";

const PATH = "/directory/users";
const PAGE_SIZE = 25;

const nobody = () =>
  empty(
    "search",
    "No users match",
    "A search looks at how names and addresses begin. Type @example.com for a domain, or id: and an external id.",
    h("a", { href: "#/users" }, "Clear the search and filters"),
  );

/** @param {User} user */
function who(user) {
  const name = nameOf(user);
  const link = h("a", { href: `#/users/${user.id}`, class: "row-link" }, h("bdi", {}, name));
  const logins = [user.email, user.username].filter((login) => login && login !== name).join(" · ");
  const admin = user.permissions.includes("admin") && badge("Admin", "accent");
  const lines = h("div", { class: "lines" }, h("span", {}, link, " ", admin), h("small", {}, logins));
  return h("div", { class: "who" }, avatar(user), lines);
}

/** @param {Visit} visit */
export default async function users({ rights, query }) {
  const catalogue = await loadCatalogue(rights);
  const add =
    rights.has("create") && button("New user", () => createUser(rights, catalogue), { icon: "add", kind: "primary" });
  const about = rights.covers("view") ? "Everyone in your organization." : "The members of the groups that you manage.";
  if (!rights.has("view")) {
    const state = empty("locked", "You can add users, but not see them", "Ask an admin if you need the list.");
    return [pageHead("Users", about, add), h("div", { class: "card" }, state)];
  }

  const filter = filterIn(query);
  const address = () => withQuery("#/users", filter);
  if (address() !== place.address) place.selected.clear();
  else if (place.visited && !history.state) history.replaceState({ cursors: place.cursors }, "");
  const ticks = selection(
    (users) => bulkButtons(rights, catalogue, filter, users),
    () => getAll(PATH, queryOf(filter)),
  );
  /** @type {import("./table.js").Columns<User>} */
  const columns = [
    ["User", who],
    ["Status", statusBadge, "tight"],
    ["Kind", (user) => capitalized(user.kind), "widest-only"],
    ["Groups", (user) => chips(namesOf(catalogue.groups, user.group_ids), { max: 2 }), "wide-only"],
    ["Factors", (user) => chips(factorNames(user)), "wide-only"],
    ["Last sign-in", (user) => user.last_sign_in_at && lastSignIn(user), "wide-only"],
    ["Created", (user) => date(user.created_at), "wide-only"],
  ];
  const list = pagedTable(
    rights.has("update") ? [ticks.column, ...columns] : columns,
    (cursor) => get(withQuery(PATH, { ...queryOf(filter), limit: PAGE_SIZE, cursor })),
    nobody,
    keepPlace,
  );

  function keepPlace() {
    if (location.hash.startsWith("#/users/")) return;
    const row = list.element.querySelector(`a[href="#/users/${place.visited}"]`);
    if (row instanceof HTMLElement) row.focus();
    Object.assign(place, { address: address(), cursors: history.state?.cursors ?? [], visited: null });
    ticks.draw();
  }

  const total = h("b", { role: "status" });
  /** Beside the page, since it takes longer. The list says so if the server cannot be reached. */
  async function count() {
    const asked = address();
    fill(total);
    ticks.offerAll(0);
    /** @type {Page<User>} */
    const answer = await get(withQuery(PATH, { ...queryOf(filter), order: null, limit: 1, count: true })).catch(
      () => ({}),
    );
    if (asked !== address() || answer.total === undefined) return;
    fill(total, !answer.total_is_exact && "More than ", counted(answer.total, "user"));
    ticks.offerAll(answer.total_is_exact ? answer.total : 0);
  }

  /** @param {Partial<typeof filter>} change */
  function narrow(change) {
    // The pause in typing can outlast the screen.
    if (!list.element.isConnected) return;
    // Members are gathered over several searches. Otherwise an action must not reach users who are out of sight.
    if (!filter.add_to && place.selected.size > 0) {
      place.selected.clear();
      toast("A new search or filter clears the selection.");
    }
    Object.assign(filter, change);
    history.replaceState(null, "", address());
    list.load();
    count();
  }

  count();
  const save = () => download(withQuery(`${PATH}.csv`, { ...queryOf(filter), limit: 1000 }), "users.csv");
  const [joined] = namesOf(catalogue.groups, [Number(filter.add_to)]);
  return [
    pageHead("Users", about, add),
    joined && note(["Tick the users to add to ", h("b", {}, joined), ", then choose Add to group."]),
    filterBar(rights, catalogue, filter, narrow),
    h("div", { class: "summary" }, total, busyButton("Download CSV", save, { icon: "download", kind: "quiet" })),
    list.element,
    ticks.bar,
  ];
}
