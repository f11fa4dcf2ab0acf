// Calls to the public API, and the tokens that they carry.

const STORAGE_KEY = "anagrafe.session";
const RENEW_EARLY_MS = 30_000;
const TIMEOUT_MS = 35_000;

/** @typedef {{ access: string, refresh: string, expires: number }} Tokens */
/** @typedef {{ body?: unknown, etag?: string }} Options */

/** A problem document, or with status 0 a request that got no answer. */
export class Problem extends Error {
  /**
   * @param {number} status
   * @param {string} message
   * @param {FieldProblem[]} [fields]
   */
  constructor(status, message, fields = []) {
    super(message);
    this.status = status;
    this.fields = fields;
  }
}

/** @type {(error: unknown, status: number) => boolean} */
export const hasStatus = (error, status) => error instanceof Problem && error.status === status;

/**
 * Tabs share one copy, since a refresh token that is used twice ends its session.
 * @returns {Tokens | null}
 */
const stored = () => JSON.parse(localStorage.getItem(STORAGE_KEY) ?? "null");

/** @param {Response} response */
async function store(response) {
  const { access_token: access, refresh_token: refresh, expires_in: seconds } = await response.json();
  localStorage.setItem(STORAGE_KEY, JSON.stringify({ access, refresh, expires: Date.now() + seconds * 1000 }));
}

export const isSignedIn = () => stored() !== null;

/** @type {(notice: string) => void} */
let sessionChanged = () => {};

/** @param {(notice: string) => void} listener Called at a sign-in and a sign-out, in this tab or another. */
export function onSessionChange(listener) {
  sessionChanged = listener;
  addEventListener("storage", ({ key, oldValue, newValue }) => {
    if (key === null || (key === STORAGE_KEY && !(oldValue && newValue))) listener("");
  });
}

/** @param {string} notice What the sign-in page then says. */
export function forgetSession(notice) {
  if (!isSignedIn()) return;
  localStorage.removeItem(STORAGE_KEY);
  sessionChanged(notice);
}

/**
 * A request with no token, unless it is given one.
 * @param {string} method
 * @param {string} path
 * @param {Options & { token?: string }} [options]
 */
export async function send(method, path, { body, etag, token } = {}) {
  const headers = new Headers({ accept: "application/json" });
  if (body !== undefined) headers.set("content-type", "application/json");
  if (etag) headers.set("if-match", etag);
  if (token) headers.set("authorization", `Bearer ${token}`);
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const response = await fetch(path, { method, headers, body: JSON.stringify(body), signal }).catch(() => {
    throw new Problem(0, "The server cannot be reached. Check your connection, and try again.");
  });
  if (response.ok) return response;
  // The gateway's own errors are no problem documents.
  const { detail, errors } = await response.json().catch(() => ({}));
  throw new Problem(response.status, detail ?? `The server answered ${response.status}. Try again.`, errors);
}

/** @type {Promise<void> | null} */
let renewal = null;

function renew() {
  const tokens = stored();
  if (!tokens) throw new Problem(401, "You are signed out.");
  renewal ??= send("POST", "/identity/refresh", { body: { refresh_token: tokens.refresh } })
    // A sign-out meanwhile must not be undone.
    .then((response) => (isSignedIn() ? store(response) : undefined))
    .finally(() => (renewal = null));
  return renewal;
}

/**
 * A request as whoever is signed in.
 * @param {string} method
 * @param {string} path
 * @param {Options} [options]
 */
export async function call(method, path, options) {
  const attempt = () => send(method, path, { ...options, token: stored()?.access });
  try {
    if (Date.now() > (stored()?.expires ?? 0) - RENEW_EARLY_MS) await renew();
    return await attempt().catch((error) => (hasStatus(error, 401) ? renew().then(attempt) : Promise.reject(error)));
  } catch (error) {
    if (hasStatus(error, 401)) forgetSession("Your session has ended. Sign in again.");
    throw error;
  }
}

/** @param {string} path */
export const get = async (path) => (await call("GET", path)).json();

/**
 * @template T
 * @param {string} path
 * @returns {Promise<Versioned<T>>}
 */
export async function getVersioned(path) {
  const response = await call("GET", path);
  return { path, value: await response.json(), etag: response.headers.get("etag") ?? "" };
}

/**
 * @param {string} path
 * @param {Record<string, string | number | null | undefined>} parameters Empty ones are left out.
 */
export function withQuery(path, parameters) {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(parameters)) if (value) query.set(name, String(value));
  return query.size ? `${path}?${query}` : path;
}

/**
 * Every page of a list.
 * @template T
 * @param {string} path
 * @returns {Promise<T[]>}
 */
export async function getAll(path) {
  const items = [];
  /** @type {string | null} */
  let cursor = null;
  do {
    /** @type {Page<T>} */
    const page = await get(withQuery(path, { limit: 1000, cursor }));
    items.push(...page.items);
    cursor = page.next_cursor;
  } while (cursor);
  return items;
}

/** @param {{ login: string | null, password: string | null }} body */
export async function signIn(body) {
  await store(await send("POST", "/identity/login", { body }));
  sessionChanged("");
}

export async function signOut() {
  let notice = "You are signed out.";
  await call("POST", "/identity/logout").catch(() => {
    notice = "You are signed out here, but the server could not be told. End that session under My account.";
  });
  history.replaceState(null, "", location.pathname);
  forgetSession(notice);
}
