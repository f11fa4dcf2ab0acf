// One request to the server, and how it can fail.

const TIMEOUT_MS = 35_000;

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
