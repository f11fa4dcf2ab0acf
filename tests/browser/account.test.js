import assert from "node:assert/strict";
import { test } from "node:test";

import { linkIn, PASSWORD, useSite } from "./support.js";

const site = useSite();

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
    await tab.sees("Your password is changed.");
    await tab.press("Sign in");
    await tab.typePassword("elsa", " spaces count ");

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
    await tab.page.goto("/console");
    await tab.isOn("Choose a new password");
    await tab.fill({ "Current password": "only for today", "New password": PASSWORD });
    await tab.press("Change password");
    await tab.isOn("Users");
  });
});

test("a wrong password is said to be wrong, and a forgotten one is reset by mail", async () => {
  await site.user("gino");
  await site.visit(async (tab) => {
    await tab.page.goto("/console");
    await tab.typePassword("gino", "what was it");
    await tab.sees("The name or the password is wrong.");
    tab.wasRefused(401);
    await tab.follow("Forgot your password?");
    await tab.fill({ "E-mail address": "gino@example.com" });
    await tab.press("Send the link");
    await tab.isOn("Check your mail");
    await tab.page.goto(linkIn(await site.lastMailTo("gino@example.com")));
    await tab.fill({ "New password": "one to remember" });
    await tab.press("Set password");
    await tab.follow("Continue");
    await tab.isOn("My account");
  });
});

test("tokens stay in memory and are renewed, and signing out ends the session in every tab", () =>
  site.visit(async (tab) => {
    const sent = new Set();
    tab.page.on("request", (request) => sent.add(request.headers().authorization));
    await tab.signIn("admin", { at: "#/groups" });
    assert.equal(tab.page.url(), `${site.url}/console#/groups`);
    const other = await tab.sibling();
    await other.page.goto("/console#/roles");
    await other.isOn("Roles");

    await tab.page.clock.setFixedTime(Date.now() + 15 * 60_000);
    await tab.follow("My account");
    await tab.isOn("My account");
    const tokens = [...sent].filter(Boolean).map((header) => header.replace("Bearer ", ""));
    assert.equal(tokens.length, 2);
    assert.deepEqual(await tab.page.evaluate(() => [localStorage.length, sessionStorage.length, document.cookie]), [
      0,
      0,
      "",
    ]);

    await tab.press("Sign out");
    await other.isOn("Signed out");
    await tab.isOn("Sign in");
    for (const token of tokens) assert.equal((await site.request("GET", "/identity/me", undefined, token)).status, 401);
  }));

test("the tokens that an earlier release left in the browser are ended and removed", async () => {
  const { access_token: access, refresh_token: refresh } = await (await site.login("admin")).json();
  await site.visit(async (tab) => {
    await tab.signIn("admin");
    await tab.page.evaluate(
      (old) => localStorage.setItem("anagrafe.session", old),
      JSON.stringify({ access, refresh }),
    );
    await Promise.all([tab.page.waitForResponse("**/identity/logout"), tab.page.reload()]);
    assert.equal(await tab.page.evaluate(() => localStorage.length), 0);
  });
  assert.equal((await site.request("GET", "/identity/me", undefined, access)).status, 401);
});

test("a tab does not go on as whoever signed in after it", async () => {
  await site.user("hugo");
  await site.visit(async (tab) => {
    await tab.signIn("admin");
    const [other, challenge] = [await tab.sibling(), "c".repeat(43)];
    await other.page.goto(
      `/oidc/sign-in?client_id=console&redirect_uri=/console&response_type=code&code_challenge=${challenge}&code_challenge_method=S256`,
    );
    await other.typePassword("hugo");
    await other.isOn("My account");
    await tab.follow("Roles");
    await tab.sees("Somebody else has signed in");
    tab.wasRefused(401);
  });
});

test("a session that was ended elsewhere leads to the sign-in page, and from there back", async () => {
  const user = await site.user("ines", { permissions: ["admin"] });
  await site.visit(async (tab) => {
    await tab.signIn("ines", { at: "#/groups" });
    await site.api("DELETE", `/directory/users/${user.id}/sessions`);
    await tab.follow("Roles");
    await tab.sees("Your session has ended.");
    tab.wasRefused(401);
    await tab.press("Sign in");
    await tab.typePassword("ines");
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
