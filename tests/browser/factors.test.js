// Passkeys with Chromium's virtual authenticator, an authenticator app, and the console's part in both.

import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { test } from "node:test";

import { host, linkIn, LOOKS, PASSWORD, useSite } from "./support.js";

const site = useSite({}, { isNamed: true });
const shop = await host((_, response) =>
  response.setHeader("content-type", "text/html").end('<link rel="icon" href="data:,"><h1>Shop</h1>'),
);
site.origins.add(shop);

async function request() {
  const form = { name: "Shop", type: "web", redirect_uris: [shop] };
  const { client_id } = await site.api("POST", "/directory/applications", form);
  return `/oidc/authorize?${new URLSearchParams({ client_id, redirect_uri: shop, response_type: "code" })}`;
}

async function provenUser(name, fields) {
  const user = await site.user(name, { password: undefined, ...fields });
  const token = new URL(linkIn(await site.lastMailTo(user.email))).searchParams.get("t");
  await site.api("POST", "/identity/password/reset", { token, password: PASSWORD });
  return user;
}

/** Until `touch(true)`, nobody answers its prompts. */
async function plugIn(tab, credentials = [], more = {}) {
  const session = await tab.page.context().newCDPSession(tab.page);
  await session.send("WebAuthn.enable");
  const options = { protocol: "ctap2", transport: "internal", automaticPresenceSimulation: false, ...more };
  const abilities = { hasResidentKey: true, hasUserVerification: true, isUserVerified: true };
  const { authenticatorId } = await session.send("WebAuthn.addVirtualAuthenticator", {
    options: { ...abilities, ...options },
  });
  const send = (method, parameters) => session.send(`WebAuthn.${method}`, { authenticatorId, ...parameters });
  for (const credential of credentials) await send("addCredential", { credential });
  return { send, touch: (enabled) => send("setAutomaticPresenceSimulation", { enabled }) };
}

/** Gives what the device then holds, and the recovery codes. */
async function enrol(name) {
  let result;
  await site.visit(async (tab) => {
    const device = await plugIn(tab);
    await tab.page.goto("/oidc/factors");
    await tab.typePassword(name);
    await tab.fill({ "Name of a new passkey": "Ada's <b>phone</b>" });
    await device.touch(true);
    await tab.press("Add a passkey");
    await tab.isOn("Save your recovery codes");
    result = { codes: await tab.texts("code"), ...(await device.send("getCredentials")) };
  });
  return result;
}

function totp(key) {
  const bits = [...key.replaceAll(" ", "")].map((it) =>
    "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".indexOf(it).toString(2).padStart(5, "0"),
  );
  const step = Buffer.alloc(8);
  step.writeUInt32BE(Math.floor(Date.now() / 30_000), 4);
  const seed = Buffer.from(
    bits
      .join("")
      .match(/.{8}/g)
      .map((byte) => parseInt(byte, 2)),
  );
  const mac = createHmac("sha1", seed).update(step).digest();
  return String((mac.readUInt32BE(mac[19] & 15) & 0x7fffffff) % 1e6).padStart(6, "0");
}

test("a passkey signs in with no name typed, by autofill and by its button, also once it is synced", async () => {
  await provenUser("ada");
  const [{ credentials }, start] = [await enrol("ada"), await request()];
  await site.visit(async (tab) => {
    const device = await plugIn(tab, credentials);
    await device.touch(true);
    await tab.page.goto(start, { waitUntil: "commit" });
    await tab.isOn("Shop");
  });
  await site.visit(async (tab) => {
    const synced = credentials.map((it) => ({ ...it, backupEligibility: true, backupState: true }));
    await tab.page.addInitScript(
      () =>
        delete window.PublicKeyCredential?.isConditionalMediationAvailable &&
        delete window.Credential?.isConditionalMediationAvailable,
    );
    await (await plugIn(tab, synced)).touch(true);
    await tab.page.goto(start);
    await tab.field("Keep me signed in for 30 days").check();
    await tab.press("Sign in with a passkey");
    await tab.isOn("Shop");
    const cookies = await tab.page.context().cookies();
    assert.ok(cookies.find(({ name }) => name === "anagrafe_sign_in").expires > Date.now() / 1000 + 29 * 86400);
  });
});

test("it is refused without user verification, and from another origin", async () => {
  await provenUser("bea");
  const [{ credentials }, start] = [await enrol("bea"), await request()];
  // The same host, so the browser hands the passkey out: only the server can tell the two apart.
  const elsewhere = (
    await host(async (request, response) => {
      const page = await (await fetch(site.url + request.url)).text();
      response.setHeader("content-type", "text/html").end(page.replaceAll('action="', 'action="/posted/'));
    })
  ).replace("127.0.0.1", "localhost");
  site.origins.add(elsewhere);
  await site.visit(async (tab) => {
    const device = await plugIn(tab, credentials);
    await tab.page.goto(start);
    await device.send("setResponseOverrideBits", { isBadUV: true });
    await device.touch(true);
    const refused = tab.page.waitForResponse((response) => response.status() === 401).then(() => device.touch(false));
    await Promise.all([refused, tab.press("Sign in with a passkey")]);
    await tab.sees("That passkey was not accepted");
    tab.wasRefused(401);
  });
  await site.visit(async (tab) => {
    await (await plugIn(tab, credentials)).touch(true);
    await tab.page.route("**/posted/**", (route) =>
      route.fulfill({ contentType: "text/html", body: '<link rel="icon" href="data:,">' }),
    );
    const [phished] = await Promise.all([
      tab.page.waitForRequest("**/posted/**"),
      tab.page.goto(elsewhere + start, { waitUntil: "commit" }),
    ]);
    const headers = { "content-type": "application/x-www-form-urlencoded", "sec-fetch-site": "same-origin" };
    const target = phished.url().replace(`${elsewhere}/posted`, `${site.url}/oidc`);
    const relayed = await fetch(target, { method: "POST", headers, body: phished.postData(), redirect: "manual" });
    assert.match(`${relayed.status} ${await relayed.text()}`, /^401 [^]*That passkey was not accepted/);
  });
});

test("under the server's IP address, the button says where passkeys work", async () => {
  const byAddress = site.url.replace("localhost", "127.0.0.1");
  site.origins.add(byAddress);
  await site.visit(async (tab) => {
    await plugIn(tab);
    await tab.page.goto(`${byAddress}/oidc/factors`);
    await tab.press("Sign in with a passkey");
    await tab.sees(`Passkeys work only at ${site.url}`);
  });
});

test("somebody who lost their device gets in by a recovery code, and replaces its passkey", async () => {
  await provenUser("carla");
  const { credentials, codes } = await enrol("carla");
  await site.visit(async (tab) => {
    const device = await plugIn(tab);
    await tab.page.goto("/oidc/factors");
    await tab.typePassword("carla");
    await tab.fill({ Code: codes[0] });
    await tab.press("Continue");
    await tab.sees("You have 9 left");
    assert.equal(await tab.field("Passkey").inputValue(), "Ada's <b>phone</b>");
    await device.touch(true);
    await tab.press("Add a passkey");
    await tab.field("Passkey").nth(1).fill("New phone");
    await Promise.all([tab.page.waitForEvent("load"), tab.field("Passkey").nth(1).press("Enter")]);
    await Promise.all([tab.page.waitForEvent("load"), tab.find("button", "Remove").first().click()]);
    await tab.isOn("Remove this factor?");
    await tab.isAccessible();
    await tab.press("Remove");
    assert.equal(await tab.field("Passkey").inputValue(), "New phone");
    await tab.press("Add a passkey");
    await tab.sees("This device already has a passkey");
  });
  await site.visit(async (thief) => {
    const device = await plugIn(thief, credentials);
    await device.touch(true);
    const refused = thief.page.waitForResponse((response) => response.status() === 401).then(() => device.touch(false));
    await Promise.all([refused, thief.page.goto("/oidc/factors", { waitUntil: "commit" })]);
    await thief.sees("That passkey was not accepted");
    thief.wasRefused(401);
  });
});

for (const [[look, options], locale] of Object.entries(LOOKS).map((look, index) => [look, ["en", "it"][index]])) {
  test(`an admin enrols under a policy, and each page is labelled, has enough contrast and fits ${look}`, async () => {
    const email = `${locale}@example.com`;
    await site.api("POST", "/directory/organizations", {
      code: locale,
      name: "Globex",
      admin: { email, password: PASSWORD },
    });
    const { access_token: token } = await (await site.login(email)).json();
    const [{ id }] = (await (await site.request("GET", "/directory/organizations", undefined, token)).json()).items;
    await site.request("PATCH", `/directory/organizations/${id}`, { second_factor: "admins" }, token);
    await site.visit(
      async (tab) => {
        const { page } = tab;
        const device = await plugIn(tab);
        const then = async (action, status) => {
          await Promise.all([page.waitForEvent("load"), action()]);
          if (status) tab.wasRefused(status);
          await tab.isAccessible();
        };
        const send = async (form, fields = {}, status = undefined) => {
          for (const [name, value] of Object.entries(fields)) await page.locator(`[name=${name}]`).fill(value);
          await then(() => page.locator(`form:has(${form}) button`).first().click(), status);
        };
        await page.goto("/console");
        await page.locator("[name=login]").waitFor();
        await tab.isAccessible();
        await send("[name=login]", { login: email, password: PASSWORD });
        await send("[value=prove_address]");
        await page.goto(linkIn(await site.lastMailTo(email)));
        await send("[name=password]", { password: PASSWORD });
        await page.locator('a[href*="resume"]').click();
        await page.locator("[value=begin_totp]").waitFor({ state: "attached" });
        await tab.isAccessible();
        await send("[value=begin_totp]");
        await send("[name=code]", { code: "000000" }, 400);
        await send("[name=code]", { code: totp((await tab.texts("code"))[0]) });
        const codes = await tab.texts("code");
        await page.locator("a.button").click();
        await tab.isOn("Users");

        await page.goto("/oidc/factors");
        await device.touch(true);
        await send("[value=add_passkey]");
        await device.touch(false);
        await page.context().clearCookies();
        await page.goto("/oidc/factors");
        await send("[name=login]", { login: email, password: PASSWORD });
        await send("[name=code]", { code: "000000" }, 401);
        await send("[name=code]", { code: codes[0] });
        assert.equal(await page.locator("h2").count(), 3);
      },
      { ...options, locale },
    );
  });
}

test("the console shows who has which, removes them, sets the policy, and leads to one's own", async () => {
  const { id } = await provenUser("dario");
  await enrol("dario");
  await site.visit(async (tab) => {
    await tab.signIn("admin", { at: "#/users?q=dario" });
    await tab.find("cell", "Passkey").waitFor();
    await tab.isAccessible();
    await tab.page.goto(`/console#/users/${id}`);
    await tab.sees("Passkey. Recovery codes left: 10.");
    await tab.isAccessible();
    await tab.confirm("Remove factors");
    assert.equal((await site.login("dario")).status, 200);

    await tab.follow("My account");
    await tab.follow("Manage second factors");
    await tab.isOn("Second factors");
    await tab.follow("Back to Console");
    await tab.follow("Organizations");
    await tab.press("Change who needs a second factor");
    await tab.front.getByLabel("Required for everyone").check();
    await tab.isAccessible();
    await tab.submit("Save");
    await tab.isAccessible();
    assert.equal((await site.login("dario")).status, 403);
  });
});
