// Writing to a user without overwriting what somebody else did meanwhile.

import { call, getVersioned } from "../api.js";
import { hasStatus, Problem } from "../request.js";
import { refresh } from "../ui/dom.js";

/**
 * When `record` proves to be out of date, it is read anew and the error says what changed. The form
 * keeps what was typed, so sending it again is a choice made knowingly.
 * @param {Versioned<User>} record
 * @param {unknown} body
 * @param {{ method?: string, suffix?: string }} [route]
 * @returns {Promise<User | null>} The user as saved, where the route shows them.
 */
export async function changeUser(record, body, { method = "PATCH", suffix = "" } = {}) {
  try {
    const response = await call(method, record.path + suffix, { body, etag: record.etag });
    return response.status === 204 ? null : await response.json();
  } catch (error) {
    if (!hasStatus(error, 412)) throw error;
    const before = new Map(Object.entries(record.value));
    Object.assign(record, await getVersioned(record.path));
    refresh();
    const changed = Object.entries(record.value)
      .filter(
        ([name, value]) =>
          !["updated_at", "last_sign_in_at", "invitation"].includes(name) &&
          JSON.stringify(value) !== JSON.stringify(before.get(name)),
      )
      .map(([name]) => name.replace(/_ids$/, "s").replaceAll("_", " "));
    const what = changed.length ? ` (${changed.join(", ")})` : "";
    throw new Problem(
      412,
      `This user was changed meanwhile${what}, so nothing was saved. Try again to go ahead anyway.`,
    );
  }
}
