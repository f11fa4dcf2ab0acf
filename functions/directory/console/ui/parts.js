// The small pieces that every screen is made of.

import { Problem } from "../request.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";

/** @typedef {import("./icons.js").IconName} IconName */

const AVATAR_TINTS = 6;
const DATE = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });
const UTC_DATE = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeZone: "UTC" });
const DATE_AND_TIME = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });
const STATUS_TONES = {
  active: "good",
  pending: "warn",
  invited: "accent",
  "invitation expired": "warn",
  "no password": "warn",
  disabled: "",
  locked: "bad",
  deleted: "bad",
};

/** @param {string} text */
export const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {User} user */
export const nameOf = (user) =>
  user.display_name ||
  [user.first_name, user.last_name].filter(Boolean).join(" ") ||
  user.username ||
  user.email ||
  `User ${user.id}`;

/** @param {string} at */
export const date = (at) => h("time", { datetime: at, title: at }, DATE.format(new Date(at)));

/** @param {string} at */
export const dateAndTime = (at) => h("time", { datetime: at, title: at }, DATE_AND_TIME.format(new Date(at)));

/** @param {User} user It is known only to the day, in UTC. */
export const lastSignIn = ({ last_sign_in_at: at }) =>
  at ? h("time", { datetime: at }, UTC_DATE.format(new Date(at))) : h("span", { class: "soft" }, "None recorded");

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;

// Once the modules are joined, `import.meta.url` is that of main.js.
export const logo = () => h("img", { src: new URL("logo.svg", import.meta.url).href, alt: "" });

/**
 * Initials. A user's `picture` is never loaded: its host would learn who is looking.
 * @param {User} user
 */
export function avatar(user) {
  const words = nameOf(user).split(/\s+/);
  const initials = words.flatMap((word) => word.match(/[\p{L}\p{N}]/u) ?? []).slice(0, 2);
  return h("span", { class: `avatar tint-${user.id % AVATAR_TINTS}`, "aria-hidden": "true" }, initials.join(""));
}

/** @type {(text: string, tone?: string) => HTMLElement} */
export const badge = (text, tone = "") => h("span", { class: `badge ${tone}` }, text);

/** @param {User} user For one who has no password. */
export function invitationState({ invitation }) {
  if (!invitation) return "no password";
  return Date.parse(invitation.expires_at) > Date.now() ? "invited" : "invitation expired";
}

/** @param {User} user */
export function statusBadge(user) {
  const status = user.status === "active" && !user.has_password ? invitationState(user) : user.status;
  return badge(capitalized(status), `dot ${STATUS_TONES[status]}`);
}

/**
 * @param {string[]} names
 * @param {{ max?: number, code?: boolean }} [options] Past `max`, the rest are only counted.
 */
export function chips(names, { max = Infinity, code = false } = {}) {
  const shown = names.slice(0, max).map((name) => h(code ? "code" : "bdi", { class: "chip" }, name));
  const rest = names.length > max && h("small", { title: names.slice(max).join(", ") }, `+${names.length - max}`);
  return names.length > 0 && h("span", { class: "chips" }, shown, rest);
}

/**
 * @param {string} text
 * @param {() => unknown} onclick
 * @param {{ icon?: IconName, kind?: string, label?: string }} [options] `label` is for when `text` says too little.
 */
export const button = (text, onclick, { icon: name, kind = "", label } = {}) =>
  h(
    "button",
    { type: "button", class: text ? kind : `${kind} square`, "aria-label": label, title: !text && label, onclick },
    name && icon(name),
    text,
  );

/** @type {(text: Child, tone?: "accent" | "warn" | "bad") => HTMLElement} */
export const note = (text, tone = "accent") =>
  h("div", { class: `note ${tone}` }, icon(tone === "accent" ? "info" : "warning"), h("p", {}, text));

/** @param {string} text The page's heading, which takes the focus when the page opens. */
export const title = (text) => h("h1", { tabindex: -1 }, h("bdi", {}, text));

/** @type {(text: string, about: Child, action?: Child) => HTMLElement} */
export const pageHead = (text, about, action) =>
  h("div", { class: "page-head" }, h("div", {}, title(text), h("p", { class: "soft" }, about)), action);

/** @type {(heading: string, action: Child, ...content: Child[]) => HTMLElement} */
export const card = (heading, action, ...content) =>
  h("section", { class: "card" }, h("div", { class: "card-head" }, h("h2", {}, heading), action), content);

/** @param {[string, Child][]} pairs Those with no value are left out. */
export const facts = (pairs) =>
  h(
    "dl",
    { class: "facts" },
    pairs.map(([name, value]) => value && h("div", {}, h("dt", {}, name), h("dd", {}, value))),
  );

/** @type {(heading: Child, text: Child, action: Child) => HTMLElement} */
export const actionRow = (heading, text, action) =>
  h("div", { class: "action-row" }, h("div", { class: "lines" }, h("b", {}, heading), h("small", {}, text)), action);

/** @type {(name: IconName, heading: string, text: string, action?: Child) => HTMLElement} */
export const empty = (name, heading, text, action) =>
  h("div", { class: "state" }, icon(name), h("h2", {}, heading), h("p", {}, text), action);

export const loading = () =>
  h(
    "div",
    { class: "loading", role: "progressbar", "aria-label": "Loading" },
    Array.from({ length: 5 }, () => h("div")),
  );

/** @param {unknown} error */
export function explain(error) {
  if (error instanceof Problem) return error.message;
  reportError(error);
  return "The console ran into a fault of its own. Reload the page.";
}

/** @type {(error: unknown, retry: () => unknown, heading?: "h1" | "h2") => HTMLElement} */
export function failure(error, retry, heading = "h2") {
  const status = error instanceof Problem ? error.status : 0;
  const refusal = { 400: "Not understood", 403: "Not allowed", 404: "Not found" }[status];
  return h(
    "div",
    { class: "state failed", role: "alert" },
    icon(status === 403 ? "locked" : "warning"),
    h(heading, { tabindex: -1 }, refusal ?? "Something went wrong"),
    h("p", {}, explain(error)),
    refusal ? h("a", { href: "#/" }, "Go to the start") : button("Try again", retry),
  );
}
