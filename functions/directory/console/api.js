// Calls to the public API, as whoever is signed in.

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
