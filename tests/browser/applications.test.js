import assert from "node:assert/strict";
import { test } from "node:test";

import { useSite } from "./support.js";

const site = useSite();
const valueOf = (tab, label) => tab.page.locator(`.facts > div:has(dt:text-is("${label}")) code`).textContent();
const asItself = (id, secret) =>
  site.request("POST", "/oidc/token", { grant_type: "client_credentials", client_id: id, client_secret: secret });

test("the address that serve prints leads to the console, where an application is registered and its values copied", () =>
  site.visit(
    async (tab) => {
      await tab.page.goto("/");
      await tab.isAccessible();
      await tab.follow("Open the console");
      await tab.typePassword("admin");
      await tab.follow("Applications");
      await tab.press("New application");
      await tab.fill({ Name: "<b>Shop</b>", "Redirect URIs": "http://shop.example.com/callback" });
      await tab.press("Register");
      await tab.sees("Must use https.");
      tab.wasRefused(400);
      await tab.fill({ "Redirect URIs": " https://shop.example.com/a,b\n\nhttp://localhost:3000/cb\n" });
      await tab.press("Register");
      await tab.isOn("<b>Shop</b>");
      await tab.isAccessible();

      const [stored] = (await site.api("GET", "/directory/applications")).items;
      assert.deepEqual(stored.redirect_uris, ["https://shop.example.com/a,b", "http://localhost:3000/cb"]);
      assert.deepEqual([await valueOf(tab, "Issuer"), await valueOf(tab, "Client ID")], [site.url, stored.client_id]);
      await tab.press("Copy Client secret");
      await tab.sees("Client secret is copied.");
      const secret = await tab.page.evaluate(() => navigator.clipboard.readText());
      assert.equal((await (await asItself(stored.client_id, secret)).json()).error, "unauthorized_client");

      await tab.press("Edit settings");
      await tab.page.getByLabel("Call the Anagrafe API as the user").check();
      await tab.submit("Save");
      assert.deepEqual(await site.api("GET", `/directory/applications/${stored.id}`), { ...stored, api_access: true });
      await tab.follow("Applications");
      await tab.follow("<b>Shop</b>");
      await tab.sees("Shown only when it is made.");
    },
    { permissions: ["clipboard-read", "clipboard-write"] },
  ));

test("a service gets its rights, shows in the audit log, and loses its secret and its place", () =>
  site.visit(async (tab) => {
    await tab.signIn("admin", { at: "#/applications" });
    await tab.press("New application");
    await tab.fill({ Name: "Nightly job" });
    await tab.page.getByLabel("Acts as itself").check();
    await tab.page.getByLabel("create_user_for_organization").check();
    await tab.press("Register");
    await tab.isOn("Nightly job");
    const [id, secret] = [await valueOf(tab, "Client ID"), await valueOf(tab, "Client secret")];
    const { access_token: token } = await (await asItself(id, secret)).json();
    assert.equal((await site.request("POST", "/directory/users", { email: "ada@example.com" }, token)).status, 201);

    await tab.follow("Audit log");
    await tab.page.getByRole("row", { name: "User created" }).getByRole("link", { name: "Nightly job" }).click();
    await tab.press("Replace secret");
    await tab.field("The old secret keeps working").selectOption("0");
    await tab.submit("Replace secret");
    const replaced = await valueOf(tab, "Client secret");
    assert.deepEqual([(await asItself(id, secret)).status, (await asItself(id, replaced)).status], [401, 200]);

    await tab.confirm("Delete application");
    await tab.isOn("Applications");
    assert.equal((await asItself(id, replaced)).status, 401);
  }));
