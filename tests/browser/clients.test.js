// Stock OpenID libraries, with their defaults.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { Readable } from "node:stream";
import { test } from "node:test";

import { Auth } from "@auth/core";
import { JwtVerifier } from "aws-jwt-verify";
import * as oidc from "openid-client";

import { host, useSite } from "./support.js";

const site = useSite();
const register = (fields) => site.api("POST", "/directory/applications", { name: "Client", ...fields });
const blankPage = (_, response) =>
  response.setHeader("content-type", "text/html").end('<link rel="icon" href="data:,">');

async function hostClient(handle) {
  const url = await host(handle);
  site.origins.add(url);
  return url;
}

/** Plain HTTP is the one thing that it must be told to allow. It also checks the signature, which it need not. */
const configure = ({ client_id, client_secret }, method) =>
  oidc.discovery(new URL(site.url), client_id, client_secret, method?.(client_secret), {
    execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks],
  });

test("openid-client signs in, refreshes, introspects and revokes, and aws-jwt-verify takes only its access token", async () => {
  const user = await site.user("ada", { permissions: ["orders:read"] });
  const callback = `${await hostClient(blankPage)}/callback`;
  const application = await register({ type: "web", redirect_uris: [callback], token_permissions: ["orders:read"] });
  const config = await configure(application);
  const request = {
    redirect_uri: callback,
    scope: "openid email offline_access orders:read",
    nonce: "n",
    max_age: "60",
  };
  let tokens;
  await site.visit(async (tab) => {
    await tab.page.goto(oidc.buildAuthorizationUrl(config, request).href);
    await tab.typePassword("ada");
    await tab.page.waitForURL(`${callback}?*`);
    tokens = await oidc.authorizationCodeGrant(config, new URL(tab.page.url()), { expectedNonce: "n", maxAge: 60 });
  });
  assert.equal((await oidc.fetchUserInfo(config, tokens.access_token, String(user.id))).email, "ada@example.com");

  const { jwks_uri: jwksUri } = config.serverMetadata();
  const verifier = JwtVerifier.create({
    issuer: site.url,
    audience: application.audience,
    jwksUri,
    scope: "orders:read",
  });
  // It fetches keys over HTTPS alone.
  verifier.cacheJwks(await (await fetch(jwksUri)).json());
  assert.deepEqual((await verifier.verify(tokens.access_token)).permissions, ["orders:read"]);
  await assert.rejects(verifier.verify(tokens.id_token), /Audience not allowed/);

  const renewed = await oidc.refreshTokenGrant(config, tokens.refresh_token);
  assert.equal((await oidc.tokenIntrospection(config, renewed.access_token)).sub, String(user.id));
  await oidc.tokenRevocation(config, renewed.refresh_token);
  assert.equal((await oidc.tokenIntrospection(config, renewed.access_token)).active, false);
});

test("openid-client gets a service's token by either way of sending the secret", async () => {
  const service = await register({ type: "service", permissions: ["view_all_user_organization"] });
  for (const method of [oidc.ClientSecretBasic, oidc.ClientSecretPost]) {
    const { access_token: token } = await oidc.clientCredentialsGrant(await configure(service, method));
    assert.equal((await site.request("GET", "/directory/users", undefined, token)).status, 200);
  }
});

test("Auth.js signs in, and knows the user's name and address", async () => {
  await site.user("bea", { first_name: "Bea", last_name: "Rossi" });
  const provider = { id: "anagrafe", name: "Anagrafe", type: "oidc", issuer: site.url };
  const config = { providers: [provider], secret: "s".repeat(32), trustHost: true, basePath: "/auth" };
  const url = await hostClient(async (request, response) => {
    if (!request.url.startsWith("/auth/")) return blankPage(request, response);
    const body = request.method === "POST" ? Readable.toWeb(request) : undefined;
    const { method, headers } = request;
    const answer = await Auth(new Request(url + request.url, { method, headers, body, duplex: "half" }), config);
    response.writeHead(answer.status, [...answer.headers].flat()).end(await answer.text());
  });
  const application = await register({ type: "web", redirect_uris: [`${url}/auth/callback/anagrafe`] });
  Object.assign(provider, { clientId: application.client_id, clientSecret: application.client_secret });

  await site.visit(async (tab) => {
    const ask = (what) => tab.page.evaluate((path) => fetch(path).then((answer) => answer.json()), `/auth/${what}`);
    await tab.page.goto(url);
    // Its own sign-in page would load a logo from its website.
    const token = `<input type="hidden" name="csrfToken" value="${(await ask("csrf")).csrfToken}">`;
    await tab.page.setContent(`<form method="post" action="/auth/signin/anagrafe">${token}<button>Go</button></form>`);
    await tab.press("Go");
    await tab.typePassword("bea");
    await tab.page.waitForURL(`${url}/`);
    assert.deepEqual((await ask("session")).user, { name: "Bea Rossi", email: "bea@example.com" });
  });
});

test("oidc-client-ts signs in from another origin, renews in a frame, calls the API and signs out", async () => {
  const user = await site.user("carla");
  const library = await readFile(
    new URL("node_modules/oidc-client-ts/dist/browser/oidc-client-ts.js", import.meta.url),
  );
  const url = await hostClient((request, response) => {
    if (request.url === "/library.js") return response.setHeader("content-type", "text/javascript").end(library);
    response.setHeader("content-type", "text/html")
      .end(`<link rel="icon" href="data:,"><script src="/library.js"></script>
      <script>
        window.manager = new oidc.UserManager(${JSON.stringify(settings)});
        if (location.search.includes("state=")) window.arrival = manager.signinCallback();
      </script>`);
  });
  const uris = { redirect_uris: [`${url}/callback`], post_logout_redirect_uris: [`${url}/`] };
  const { client_id } = await register({ type: "public", api_access: true, ...uris });
  const settings = {
    authority: site.url,
    client_id,
    redirect_uri: `${url}/callback`,
    post_logout_redirect_uri: `${url}/`,
  };

  await site.visit(async (tab) => {
    const { page } = tab;
    await page.goto(url);
    await page.evaluate(() => void window.manager.signinRedirect());
    await tab.typePassword("carla");
    await page.waitForURL(`${url}/callback?*`);
    const first = await page.evaluate(() => window.arrival);
    const renewed = await page.evaluate(() => window.manager.signinSilent());
    assert.deepEqual([first.profile.sub, renewed.profile.sub], [String(user.id), String(user.id)]);
    assert.notEqual(first.access_token, renewed.access_token);

    const read = (path) =>
      page.evaluate(
        ([target, token]) => fetch(target, { headers: { authorization: `Bearer ${token}` } }).then((it) => it.status),
        [site.url + path, renewed.access_token],
      );
    assert.deepEqual([await read("/oidc/userinfo"), await read("/identity/me")], [200, 200]);
    await page.evaluate(() => void window.manager.signoutRedirect());
    await page.waitForURL(`${url}/`);
    assert.equal(await read("/oidc/userinfo"), 401);
    tab.wasRefused(401);
  });
});
