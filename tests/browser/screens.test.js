import assert from "node:assert/strict";
import { test } from "node:test";

import { LOOKS, PASSWORD, useSite, weekOf } from "./support.js";

const site = useSite({ ANAGRAFE_CONTRACTS: "customers,members,admin-users,partner-users" });

test("the reference lists every route of each API that is on, with its parameters, body and answers", () =>
  site.visit(async (tab) => {
    // On the last tab, so that the wait for the first cannot match a page that is about to be replaced.
    await tab.signIn("admin", { at: "#/reference/directory" });
    const prefixes = {
      Identity: "/identity",
      "OpenID Connect": "/oidc",
      SCIM: "/scim/v2",
      Customers: "/users",
      Members: "/api",
      "Admin users": "/api/v1",
      "Partner users": "/v1",
      Directory: "/directory",
    };
    for (const [label, prefix] of Object.entries(prefixes)) {
      await tab.follow(label);
      await tab.page.locator(`a[href="${prefix}/openapi.json"]`).waitFor();
      const { paths } = await site.api("GET", `${prefix}/openapi.json`);
      const routes = Object.entries(paths).flatMap(([path, methods]) => Object.keys(methods).map(() => path));
      assert.deepEqual(await tab.texts(".operation > summary > code"), routes);
      await tab.page.locator(".operation").evaluateAll((all) => all.forEach((route) => (route.open = true)));
      await tab.page
        .getByRole("heading", { name: "Answers" })
        .nth(routes.length - 1)
        .waitFor();
    }
    await tab.fill({ "Filter routes": "patch /directory/users" });
    assert.match(
      (await tab.texts(".operation")).join(),
      /Parameters.*in path.*Body.*group_ids.*Answers.*has_password.*412/s,
    );

    await tab.follow("Accounts");
    await tab.sees("This contract is switched off");
    tab.wasRefused(404);
  }));

test("a list shows that it is loading, then that it failed, and can be tried again", () =>
  site.visit(async (tab) => {
    let held;
    const asked = new Promise((resolve) => (held = resolve));
    await tab.page.route("**/directory/users?*limit=25*", held, { times: 1 });
    await tab.signIn("admin");
    await tab.find("progressbar", "Loading").waitFor();
    await (await asked).abort();
    await tab.sees("The server cannot be reached.");
    await tab.press("Try again");
    await tab.sees("admin@example.com");
  }));

test("the keyboard alone signs in, finds a screen and fills a dialog, and the focus is never lost", () =>
  site.visit(async (tab) => {
    const { keyboard } = tab.page;
    async function activate(name, key = "Tab") {
      for (let presses = 0; (await tab.focused()) !== name; presses++) {
        assert.ok(presses < 20, `${key} does not reach ${name}`);
        await keyboard.press(key);
      }
      await keyboard.press("Enter");
    }
    await tab.page.goto("/console");
    await tab.isOn("Sign in");
    await keyboard.type("admin");
    await keyboard.press("Tab");
    await keyboard.type(`${PASSWORD}\n`);
    await tab.isOn("Users");
    await activate("Groups", "Shift+Tab");
    await tab.isOn("Groups");
    assert.deepEqual([await tab.focused(), await tab.page.title()], ["Groups", "Groups · Anagrafe"]);

    await activate("New group");
    await keyboard.type("Typists\n");
    await tab.find("button", "Delete Typists").waitFor();
    assert.equal(await tab.focused(), "New group");
    await activate("Delete Typists");
    assert.equal(await tab.focused(), "Cancel");
    await keyboard.press("Escape");
    await tab.page.locator("dialog").waitFor({ state: "detached" });
    assert.equal(await tab.focused(), "Delete Typists");
    await keyboard.press("Enter");
    await activate("Delete group");
    await tab.sees("No groups yet");
    assert.equal(await tab.focused(), "Groups");
  }));

test("the policy stops markup and inline style, and these tests would notice either", () =>
  site.visit(async (tab) => {
    await tab.signIn("admin");
    await assert.rejects(
      tab.page.evaluate(() => document.body.insertAdjacentHTML("beforeend", "<b>Hello</b>")),
      /TrustedHTML/,
    );
    const reported = tab.page.waitForEvent("console", (message) => message.text() === "violated style-src-attr");
    await tab.page.evaluate(() => document.body.setAttribute("style", "color: red"));
    await reported;
    assert.ok(tab.faults.splice(0).includes("violated style-src-attr"));
  }));

for (const [look, options] of Object.entries(LOOKS)) {
  test(`every screen is labelled, has enough contrast and fits ${look}`, async () => {
    const group = await site.api("POST", "/directory/groups", { name: `Seen ${look}` });
    const role = await site.api("POST", "/directory/roles", { name: "Seer", level: 1, group_id: group.id });
    const monday = [{ time: { start: "2026-03-02T09:00Z", end: "2026-03-02T13:00Z" }, hub: "Imola" }];
    const fields = { kind: "operator", last_name: "W".repeat(100), role_ids: [role.id], working_time: weekOf(monday) };
    const data = { external_id: `auth0|${group.id}`, attributes: { plan: "gold", seats: [1, 2] } };
    const user = await site.user(options.colorScheme, { ...fields, ...data });
    await site.login(user.username);
    const register = (fields) => site.api("POST", "/directory/applications", fields);
    const uris = ["https://shop.example.com/api/auth/callback/anagrafe", "http://localhost:3000/callback"];
    const web = await register({ name: "Shop", type: "web", redirect_uris: uris, token_permissions: ["orders:read"] });
    const service = await register({ name: "Nightly job", type: "service", role_ids: [role.id] });
    const screens = [
      ["users", "Users", "New user"],
      [`users/${user.id}`, user.last_name, "Edit profile", "Edit access", "Edit application data", "Edit working week"],
      ["groups", "Groups"],
      ["roles", "Roles", "New role"],
      ["permissions", "Permissions"],
      ["applications", "Applications", "New application"],
      ["provisioning", "Provisioning", "New token"],
      [`applications/${web.id}`, "Shop", "Edit settings", "Replace secret"],
      [`applications/${service.id}`, "Nightly job", "Edit settings"],
      ["organizations", "Organizations", "New organization"],
      ["audit", "Audit log"],
      ["reference", "API reference"],
      ["account", "My account"],
    ];
    await site.visit(async (tab) => {
      await tab.signIn("admin");
      for (const [address, heading, ...dialogs] of screens) {
        await tab.page.goto(`/console#/${address}`);
        await tab.isOn(heading);
        await tab.isAccessible();
        for (const opener of dialogs) {
          await tab.press(opener);
          await tab.isAccessible();
          await tab.press("Cancel");
        }
      }
    }, options);
  });
}
