// A team's own JSON, which the console must not alter by reading it.

/** @param {string} text Keeps the digits that a number of JavaScript would lose, where the browser can. */
export const parseExactly = (text) =>
  JSON.parse(text, (_, value, /** @type {{ source: string } | undefined} */ read = undefined) =>
    typeof value === "number" && read && read.source !== String(value) ? (JSON.rawJSON?.(read.source) ?? value) : value,
  );

/**
 * @param {unknown} value
 * @returns {value is JsonObject}
 */
export const isObject = (value) =>
  typeof value === "object" && value !== null && !Array.isArray(value) && !JSON.isRawJSON?.(value);

/** @type {(before: JsonObject, after: JsonObject) => JsonObject} As in RFC 7396: only what differs. */
export function mergePatch(before, after) {
  const [old, wanted] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
  const names = [...new Set([...wanted.keys(), ...old.keys()])];
  const changed = names.filter((name) => JSON.stringify(old.get(name)) !== JSON.stringify(wanted.get(name)));
  return Object.fromEntries(
    changed.map((name) => {
      const [from, to] = [old.get(name), wanted.get(name)];
      return [name, isObject(from) && isObject(to) ? mergePatch(from, to) : (to ?? null)];
    }),
  );
}
