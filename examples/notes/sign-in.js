// All that an application does for OpenID Connect. Nothing here is special to Anagrafe.

import { Router } from "express";
import * as oidc from "openid-client";

/** @typedef {import("express").Request["session"]} Session */

/** @type {(session: Session, granted: oidc.TokenEndpointResponse & oidc.TokenEndpointResponseHelpers) => void} */
function keep(session, granted) {
  const { access_token: access, refresh_token: refresh = "", id_token: id = "", expires_in: seconds = 0 } = granted;
  session.tokens = {
    access,
    refresh,
    id,
    subject: granted.claims()?.sub ?? "",
    expires: Date.now() + (seconds - 30) * 1000,
  };
}

/** @type {(provider: oidc.Configuration, url: string) => Router} */
export function signInRoutes(provider, url) {
  // Or the Back button replays a redirect whose state is spent.
  const routes = Router().use((_, response, next) => {
    response.set("cache-control", "no-store");
    next();
  });

  routes.get("/login", async (request, response) => {
    const [state, verifier] = [oidc.randomState(), oidc.randomPKCECodeVerifier()];
    request.session.verifiers = { ...request.session.verifiers, [state]: verifier };
    const target = oidc.buildAuthorizationUrl(provider, {
      redirect_uri: `${url}/callback`,
      scope: "openid profile email offline_access",
      state,
      code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
      code_challenge_method: "S256",
    });
    response.redirect(target.href);
  });

  routes.get("/callback", async (request, response, next) => {
    const state = String(request.query.state);
    const { [state]: verifier, ...verifiers } = request.session.verifiers ?? {};
    // A mailed link can end here in a browser that began no sign-in. Anagrafe knows the user by now, so ask again.
    if (typeof verifier !== "string") return response.redirect(request.query.code ? "/login" : "/");
    const checks = { expectedState: state, pkceCodeVerifier: verifier, idTokenExpected: true };
    const granted = await oidc.authorizationCodeGrant(provider, new URL(request.originalUrl, url), checks);
    // A new id, so that one which was planted before the sign-in is worth nothing.
    request.session.regenerate((error) => {
      if (error) return next(error);
      request.session.verifiers = verifiers;
      keep(request.session, granted);
      response.redirect("/");
    });
  });

  routes.post("/logout", (request, response) => {
    const parameters = { id_token_hint: request.session.tokens?.id ?? "", post_logout_redirect_uri: `${url}/` };
    request.session.destroy(() => response.redirect(oidc.buildEndSessionUrl(provider, parameters).href));
  });

  return routes;
}

/**
 * Asks Anagrafe each time, so a sign-out or a lock shows at once.
 * @type {(provider: oidc.Configuration, session: Session) => Promise<oidc.UserInfoResponse | null>}
 */
export async function currentUser(provider, session) {
  if (!session.tokens) return null;
  try {
    if (Date.now() > session.tokens.expires)
      keep(session, await oidc.refreshTokenGrant(provider, session.tokens.refresh));
    return await oidc.fetchUserInfo(provider, session.tokens.access, session.tokens.subject);
  } catch (error) {
    const isRefusal =
      error instanceof oidc.WWWAuthenticateChallengeError ||
      (error instanceof oidc.ResponseBodyError && error.status < 500);
    if (!isRefusal) throw error;
    delete session.tokens;
    return null;
  }
}
