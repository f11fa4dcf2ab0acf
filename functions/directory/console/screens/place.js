// Where one was in the list of users, so that leaving it for a user's page loses nothing.

export const place = {
  address: "#/users",
  /** @type {string[]} */
  cursors: [],
  /** @type {Map<number, User>} */
  selected: new Map(),
  /** @type {number | null} The user whose page was opened last, until the list has shown their row again. */
  visited: null,
};
