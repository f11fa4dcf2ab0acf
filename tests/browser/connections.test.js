// Signing in through `oidc-provider`, a provider that somebody else wrote.

import { generateKeyPairSync } from "node:crypto";
import { test } from "node:test";

import Provider from "oidc-provider";

import { host, linkIn, LOOKS, PASSWORD, useSite } from "./support.js";

const site = useSite();
const SECRET = "a secret+with/odd:signs";
const valueOf = (tab, label) => tab.page.locator(`.facts > div:has(dt:text-is("${label}")) code`).textContent();
const page = (body) => `<!doctype html><title>Provider</title><link rel="icon" href="data:,">${body}`;

/** It signs in whoever types an address, which it then keeps for userinfo. `register` takes the redirect URI. */
async function startProvider() {
  let handle = (_, response) => response.writeHead(503).end();
  const url = await host((request, response) => handle(request, response));
  site.origins.add(url);
  function register(redirectUri) {
    const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });
    const provider = new Provider(url, {
      clients: [{ client_id: "anagrafe", client_secret: SECRET, redirect_uris: [redirectUri] }],
      jwks: { keys: [key] },
      cookies: { keys: ["a key for the test"] },
      pkce: { required: () => true },
      claims: { email: ["email", "email_verified"], profile: ["given_name"] },
      features: { devInteractions: { enabled: false } },
      ttl: { Interaction: 600, Session: 600, Grant: 600, AccessToken: 600, IdToken: 600 },
      findAccount: (_, id) => ({
        accountId: id,
        claims: () => ({ sub: id, email: id, email_verified: true, given_name: "<i>Ada</i>" }),
      }),
    });
    handle = (request, response) =>
      request.url.startsWith("/interaction/")
        ? interact(provider, request, response)
        : provider.callback()(request, response);
  }
  return { url, register };
}

async function interact(provider, request, response) {
  const typed = new URL(request.url, provider.issuer).searchParams;
  if (typed.has("cancel")) return provider.interactionFinished(request, response, { error: "access_denied" });
  if (!typed.has("who")) {
    const form = `<form><label>Who <input name="who"></label><button>Enter</button><button name="cancel">Cancel</button>`;
    return response.setHeader("content-type", "text/html").end(page(form));
  }
  const accountId = typed.get("who");
  const grant = new provider.Grant({ accountId, clientId: "anagrafe" });
  grant.addOIDCScope("openid email profile");
  const result = { login: { accountId }, consent: { grantId: await grant.save() } };
  return provider.interactionFinished(request, response, result);
}

async function enter(tab, who) {
  await tab.fill({ Who: who });
  await tab.press("Enter");
}

test("an admin connects a provider and tests it, and a newcomer signs in through it and confirms their address", async () => {
  const provider = await startProvider();
  await site.visit(async (tab) => {
    await tab.signIn("admin", { at: "#/connections" });
    await tab.sees("No connections yet");
    await tab.press("New connection");
    await tab.field("Provider").selectOption("OpenID Connect");
    await tab.fill({ Issuer: provider.url, Name: "<b>Okta</b>", "Client ID": "anagrafe", "Client secret": "mistyped" });
    await tab.isAccessible();
    await tab.press("Connect");
    await tab.isOn("<b>Okta</b>");
    await tab.press("Run test");
    await tab.sees("The discovery document answered with the status 503.");

    provider.register(await valueOf(tab, "Redirect URI"));
    await tab.press("Run test");
    await tab.sees("The provider refused the client id or the secret");
    await tab.isAccessible();
    await tab.press("Edit settings");
    await tab.fill({ "Client secret": SECRET });
    await tab.submit("Save");
    await tab.press("Run test");
    await tab.sees("The provider did not refuse the client id or the secret.");
  });

  await site.visit(async (tab) => {
    await tab.page.goto("/console");
    await tab.press("Continue with <b>Okta</b>");
    await tab.press("Cancel");
    await tab.isOn("Nothing was done");
    tab.wasRefused(403);
    await tab.follow("Back to sign-in");
    await tab.press("Continue with <b>Okta</b>");
    await enter(tab, "ada@example.com");
    await tab.isOn("My account");
    await tab.sees("<i>Ada</i>");
    await tab.isAccessible();

    await tab.page.goto(linkIn(await site.lastMailTo("ada@example.com")));
    await tab.isAccessible();
    await tab.press("Confirm");
    await tab.isOn("Your address is confirmed");
    // She has no password to change, and the console must not send her round to the pages for one.
    await site.api("PATCH", "/directory/users/2", { must_change_password: true });
    await tab.page.goto("/console");
    await tab.isOn("My account");
  });

  await site.visit(async (tab) => {
    await tab.signIn("admin", { at: "#/users/2" });
    await tab.sees("<b>Okta</b>, as ada@example.com");
    await tab.confirm("Unlink");
    await tab.follow("Audit log");
    await tab.page.getByRole("row", { name: "Connection created" }).getByText("<b>Okta</b>").waitFor();
    await tab.follow("Connections");
    await tab.follow("<b>Okta</b>");
    await tab.press("Delete connection");
    await tab.press("Delete connection");
    await tab.sees("No connections yet");
  });
});

test("a customer is given its domain, and its users reach its provider by their address", async () => {
  const [provider, admin] = [await startProvider(), { email: "boss@example.com", password: PASSWORD }];
  const { id } = await site.api("POST", "/directory/organizations", { code: "acme", name: "Acme", admin });
  const { access_token: boss } = await (await site.login(admin.email)).json();
  const form = { name: "Acme ID", type: "oidc", issuer: provider.url, client_id: "anagrafe", client_secret: SECRET };
  const made = await site.request("POST", "/directory/connections", { ...form, required: true }, boss);
  provider.register((await made.json()).redirect_uri);
  await site.visit(async (tab) => {
    await tab.signIn("admin", { at: `#/organizations/${id}` });
    await tab.press("Edit domains");
    await tab.fill({ Domains: "Acme.example,\nacme.test\n" });
    await tab.submit("Save");
    await tab.sees("acme.example, acme.test");
  });

  await site.visit(async (tab) => {
    await tab.page.goto("/console");
    await tab.fill({ "E-mail address or username": "bo@acme.example" });
    await tab.press("Single sign-on");
    await enter(tab, "bo@acme.example");
    await tab.isOn("My account");
    await tab.follow("Manage linked providers");
    await tab.press("Unlink Acme ID");
    await tab.press("Unlink");
    await tab.sees("This is your only way to sign in.");
    tab.wasRefused(409);
  });
});

for (const [index, [look, options]] of Object.entries(LOOKS).entries()) {
  test(`somebody links a provider to their account, and each page is labelled, has enough contrast and fits ${look}`, async () => {
    const [provider, name, login] = [await startProvider(), `Provider ${index}`, `cy${index}@example.com`];
    const form = { name, type: "oidc", issuer: provider.url, client_id: "anagrafe", client_secret: SECRET };
    await site.api("POST", "/directory/users", { email: login, permissions: ["admin"] });
    const token = new URL(linkIn(await site.lastMailTo(login))).searchParams.get("t");
    await site.api("POST", "/identity/password/reset", { token, password: PASSWORD });
    const connection = await site.api("POST", "/directory/connections", form);

    await site.visit(async (tab) => {
      await tab.page.goto("/console");
      await tab.isOn("Sign in");
      await tab.isAccessible();
      await tab.press(`Continue with ${name}`);
      await tab.isOn("The provider is not answering");
      await tab.isAccessible();
      tab.wasRefused(424);

      provider.register(connection.redirect_uri);
      await tab.follow("Back to sign-in");
      await tab.press(`Continue with ${name}`);
      await enter(tab, login);
      await tab.isOn("An account has this address");
      await tab.isAccessible();
      tab.wasRefused(409);
      await tab.follow("Sign in and link");
      await tab.typePassword(login);
      await tab.press(`Link ${name}`);
      await enter(tab, login);
      await tab.sees(`Linked: ${name}, ${login}`);
      await tab.isAccessible();

      await tab.page.goto("/console#/connections");
      await tab.isOn("Connections");
      await tab.isAccessible();
      await tab.follow(name);
      await tab.press("Run test");
      await tab.sees("Passed");
      await tab.isAccessible();
    }, options);
  });
}
