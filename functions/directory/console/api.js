// Calls to the public API, as whoever is signed in.

import { parseExactly } from "./json.js";
import { hasStatus, send } from "./request.js";
import { accessToken } from "./session.js";

/**
 * @param {string} method
 * @param {string} path
 * @param {import("./request.js").Options} [options]
 */
export async function call(method, path, options) {
  const token = await accessToken();
  try {
    return await send(method, path, { ...options, token });
  } catch (error) {
    if (!hasStatus(error, 401)) throw error;
    return send(method, path, { ...options, token: await accessToken({ refused: token }) });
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
  return { path, value: parseExactly(await response.text()), etag: response.headers.get("etag") ?? "" };
}

/**
 * @param {string} path
 * @param {Query} parameters Empty ones are left out.
 */
export function withQuery(path, parameters) {
  const query = new URLSearchParams();
  for (const [name, values] of Object.entries(parameters))
    for (const value of [values].flat()) if (value) query.append(name, String(value));
  return query.size ? `${path}?${query}` : path;
}

/**
 * Every page of a list.
 * @template T
 * @param {string} path
 * @param {Query} [filter]
 * @returns {Promise<T[]>}
 */
export async function getAll(path, filter) {
  const items = [];
  /** @type {string | null} */
  let cursor = null;
  do {
    /** @type {Page<T>} */
    const page = await get(withQuery(path, { ...filter, limit: 1000, cursor }));
    items.push(...page.items);
    cursor = page.next_cursor;
  } while (cursor);
  return items;
}

/** @type {(path: string, name: string) => Promise<void>} Joins a file's pages, and hands it to the browser. */
export async function download(path, name) {
  const pages = [];
  /** @type {string | undefined} */
  let next = path;
  while (next) {
    const response = await call("GET", next);
    pages.push(await response.blob());
    next = response.headers.get("link")?.match(/<(.+)>/)?.[1];
  }
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(new Blob(pages)),
    download: name,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
