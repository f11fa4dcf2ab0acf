// Where somebody is signed in.

import { actionRow, dateAndTime } from "../ui/parts.js";

/** In the order to try them, since each browser also names those that it descends from. */
const BROWSERS = { Edg: "Edge", OPR: "Opera", Firefox: "Firefox", Chrome: "Chrome", Safari: "Safari" };
const SYSTEMS = {
  Android: "Android",
  iPhone: "iPhone",
  iPad: "iPad",
  Windows: "Windows",
  Mac: "macOS",
  Linux: "Linux",
};

/** @param {string | null} agent */
export function deviceOf(agent) {
  const [browser, system] = [BROWSERS, SYSTEMS].map(
    (names) => Object.entries(names).find(([mark]) => agent?.includes(mark))?.[1],
  );
  return browser && system ? `${browser} on ${system}` : (agent ?? "Unknown device");
}

/** @type {(session: Session, action?: Child) => HTMLElement} */
export const sessionRow = ({ api, application, address, user_agent: agent, refreshed_at: seen }, action) =>
  actionRow(
    deviceOf(agent),
    [
      dateAndTime(seen),
      address && ` · ${address}`,
      ` · ${application ?? (api === "browser" ? "in the browser" : `${api} API`)}`,
    ],
    action,
  );
