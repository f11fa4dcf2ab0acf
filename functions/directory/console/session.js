// The console is an OpenID Connect application. Its tokens stay in memory: the sign-in cookie gets it new ones.

import { Problem, send } from "./request.js";

const CLIENT = { client_id: "console", redirect_uri: "/console" };
const RENEW_EARLY_MS = 30_000;
/** Where an earlier release kept its tokens. */
const OLD_STORAGE_KEY = "anagrafe.session";

/** @type {{ access: string, id: string, user: string, amr: string[], expires: number } | null} */
let tokens = null;
/** @type {Promise<void> | null} */
let renewal = null;
/** Why the session is over, once it is. */
let ending = "";
let sessionEnded = () => {};

const otherTabs = new BroadcastChannel("anagrafe.sign-out");
otherTabs.onmessage = () => endSession("You are signed out.");

export const sessionEnding = () => ending;
export const cameThroughAProvider = () => tokens?.amr.includes("fed");

/** @param {() => void} listener */
export const onSessionEnd = (listener) => void (sessionEnded = listener);

/** @param {string} why */
export function endSession(why) {
  [tokens, ending] = [null, why];
  sessionEnded();
}

/** @param {Uint8Array} bytes */
const base64Url = (bytes) =>
  btoa(String.fromCharCode(...bytes)).replace(/[+/=]/g, (sign) => ({ "+": "-", "/": "_" })[sign] ?? "");

/** @param {Record<string, string>} parameters */
async function authorizationRequest(parameters) {
  if (!isSecureContext) throw new Problem(0, "The console needs HTTPS, or to be opened as localhost.");
  const verifier = base64Url(crypto.getRandomValues(new Uint8Array(32)));
  const hash = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(verifier));
  const pkce = { code_challenge: base64Url(new Uint8Array(hash)), code_challenge_method: "S256" };
  const query = new URLSearchParams({ ...CLIENT, response_type: "code", scope: "openid", ...pkce, ...parameters });
  return { url: `/oidc/authorize?${query}`, verifier };
}

/** Leaves for the hosted pages, which come back to this screen. It never resolves. */
export async function signIn() {
  location.replace((await authorizationRequest({ state: location.hash })).url);
  return /** @type {Promise<never>} */ (new Promise(() => {}));
}

/**
 * The code that the hosted pages bring is not used: that tab may not have its verifier, as after a mailed link.
 * Asking again needs nothing to be stored.
 */
export function settleIn() {
  const state = new URLSearchParams(location.search).get("state");
  if (location.search) history.replaceState(null, "", `/console${state?.startsWith("#") ? state : ""}`);
  const old = localStorage.getItem(OLD_STORAGE_KEY);
  if (!old) return;
  localStorage.removeItem(OLD_STORAGE_KEY);
  send("POST", "/identity/logout", { body: { refresh_token: JSON.parse(old).refresh } }).catch(() => {});
}

async function renew() {
  const { url, verifier } = await authorizationRequest({ prompt: "none" });
  const answer = new URL((await send("GET", url)).url).searchParams;
  const code = answer.get("code");
  if (!code && !answer.get("error")?.endsWith("_required")) {
    throw new Problem(503, answer.get("error_description") ?? "The server could not be asked. Try again.");
  }
  if (!code) return tokens ? endSession("Your session has ended.") : signIn();
  const body = { ...CLIENT, grant_type: "authorization_code", code, code_verifier: verifier };
  const granted = await (await send("POST", "/oidc/token", { body })).json();
  const { sub: user, amr } = JSON.parse(atob(granted.id_token.split(".")[1].replaceAll("-", "+").replaceAll("_", "/")));
  // What is on the screen must not be sent as somebody else.
  if (tokens && tokens.user !== user) return endSession("Somebody else has signed in, in another tab.");
  if (ending) return;
  tokens = {
    access: granted.access_token,
    id: granted.id_token,
    user,
    amr,
    expires: Date.now() + granted.expires_in * 1000,
  };
}

/** @param {{ refused?: string }} [options] A token that the server would not take. */
export async function accessToken({ refused } = {}) {
  if (!ending && (!tokens || tokens.access === refused || Date.now() > tokens.expires - RENEW_EARLY_MS)) {
    await (renewal ??= renew().finally(() => (renewal = null)));
  }
  if (!tokens) throw new Problem(401, ending);
  return tokens.access;
}

export function signOut() {
  const query = new URLSearchParams({ id_token_hint: tokens?.id ?? "", post_logout_redirect_uri: CLIENT.redirect_uri });
  otherTabs.postMessage(null);
  endSession("You are signed out.");
  location.assign(`/oidc/logout?${query}`);
}
