import assert from "node:assert/strict";
import { test } from "node:test";

import { linkIn, PASSWORD, Tab, useSite } from "./support.js";

const site = useSite();
const tokensOf = (tab) => tab.page.evaluate(() => JSON.parse(localStorage.getItem("anagrafe.session")));

test("a plain user gets their own account, and changes their password and address there", async () => {
  await site.user("elsa");
  const { access_token: elsewhere } = await (await site.login("elsa")).json();
  await site.visit(async (tab) => {
    await tab.signIn("elsa", { at: "/" });
    await tab.isOn("My account");
    assert.deepEqual(await tab.texts("nav a"), ["My account"]);

    await tab.page.getByRole("button", { name: "End the session" }).click();
    await tab.submit("End session");
    assert.equal((await site.request("GET", "/identity/me", undefined, elsewhere)).status, 401);

    await tab.press("Change e-mail");
    await tab.fill({ "New e-mail": "elsa@example.org", "Current password": PASSWORD });
    await tab.submit("Send the link");
    await tab.sees("Waiting for you to confirm elsa@example.org");
    assert.equal((await site.lastMailTo("elsa@example.org")).subject, "Confirm your new e-mail address");

    await tab.press("Change password");
    await tab.fill({ "Current password": "not my password", "New password": " spaces count " });
    await tab.press("Change password");
    await tab.sees("The password is wrong.");
    tab.wasRefused(400);
    await tab.fill({ "Current password": PASSWORD });
    await tab.submit("Change password");
    assert.equal((await site.login("elsa", " spaces count ")).status, 200);

    await tab.press("Erase");
    await tab.fill({ "Your password": " spaces count " });
    await tab.submit("Erase my account");
    await tab.sees("Your account is erased.");
    assert.equal((await site.login("elsa", " spaces count ")).status, 401);
  });
});

test("a password that an admin set must be changed before anything else is shown", async () => {
  const user = await site.user("fede", { permissions: ["admin"] });
  await site.visit(async (tab) => {
    await tab.signIn("admin", { at: `#/users/${user.id}` });
    await tab.press("Set password");
    await tab.fill({ "New password": "only for today" });
    await tab.submit("Set password");
  });
  await site.visit(async (tab) => {
    await tab.signIn("fede", { password: "only for today" });
    await tab.page.reload();
    await tab.isOn("Choose a new password");
    assert.deepEqual(await tab.texts("nav a"), []);
    await tab.fill({ "Current password": "only for today", "New password": PASSWORD });
    await tab.submit("Change password");
    await tab.isOn("Users");
  });
});

test("a wrong password is said to be wrong, and a forgotten one is reset by mail", async () => {
  await site.user("gino");
  await site.visit(async (tab) => {
    await tab.page.goto("/console");
    await tab.fill({ "Username or e-mail": "gino", Password: "what was it" });
    await tab.press("Sign in");
    await tab.sees("The name or the password is wrong.");
    tab.wasRefused(401);
    await tab.press("Forgot your password?");
    await tab.fill({ "E-mail": "gino@example.com" });
    await tab.press("Send the link");
    await tab.isOn("Check your mail");
    await tab.page.goto(linkIn(await site.lastMailTo("gino@example.com")));
    await tab.isOn("Choose a new password");
  });
});

test("tokens are renewed before they expire, and signing out ends the session in every tab", () =>
  site.visit(async (tab) => {
    await tab.signIn("admin", { at: "#/groups" });
    const first = await tokensOf(tab);
    const other = new Tab(await tab.page.context().newPage(), tab.faults);
    await other.page.goto("/console#/roles");
    await other.isOn("Roles");

    await tab.page.clock.setFixedTime(Date.now() + 15 * 60_000);
    await tab.follow("My account");
    await tab.isOn("My account");
    const second = await tokensOf(other);
    assert.notEqual(second.refresh, first.refresh);

    await tab.press("Sign out");
    await other.isOn("Sign in");
    assert.equal(await tokensOf(other), null);
    assert.equal((await site.request("GET", "/identity/me", undefined, second.access)).status, 401);
  }));

test("a session that was ended elsewhere leads to the sign-in page, and from there back", async () => {
  const user = await site.user("ines", { permissions: ["admin"] });
  await site.visit(async (tab) => {
    await tab.signIn("ines", { at: "#/groups" });
    await site.api("DELETE", `/directory/users/${user.id}/sessions`);
    await tab.follow("Roles");
    await tab.sees("Your session has ended.");
    tab.wasRefused(401);
    await tab.fill({ "Username or e-mail": "ines", Password: PASSWORD });
    await tab.press("Sign in");
    await tab.isOn("Roles");
  });
});

test("a typed address shows with its recovery address, and its mailbox can free it", async () => {
  const user = await site.user("lia");
  const { access_token: token } = await (await site.login("lia")).json();
  assert.equal((await site.request("PUT", "/self/update", { email: "typed@example.com" }, token)).status, 200);
  await site.visit(async (tab) => {
    await tab.signIn("lia", { at: "/" });
    await tab.sees("Until you do, resets go to lia@example.com.");
    await tab.press("Verify e-mail");
    await tab.fill({ "Current password": PASSWORD });
    await tab.submit("Send the link");
    await tab.sees("A link is on its way to typed@example.com.");
  });
  await site.visit(async (tab) => {
    await tab.signIn("admin", { at: `#/users/${user.id}` });
    await tab.sees("has not confirmed it. Resets go to lia@example.com");
    await tab.confirm("Send link");
    assert.equal((await site.lastMailTo("lia@example.com")).subject, "Reset your password");

    await site.request("POST", "/identity/password/forgot", { email: "typed@example.com" });
    await tab.page.goto(linkIn(await site.lastMailTo("typed@example.com")));
    await tab.press("Free my address");
    await tab.isOn("Your address is free");
  });
  assert.equal((await site.api("GET", `/directory/users/${user.id}`)).email, "lia@example.com");
});
