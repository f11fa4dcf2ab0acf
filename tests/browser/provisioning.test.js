import assert from "node:assert/strict";
import { test } from "node:test";

import { useSite } from "./support.js";

const site = useSite();
const valueOf = (tab, label) => tab.page.locator(`.facts > div:has(dt:text-is("${label}")) code`).textContent();

test("a SCIM token is made, shown once, named in the audit log, and revoked", () =>
  site.visit(async (tab) => {
    await tab.signIn("admin", { at: "#/provisioning" });
    await tab.sees("No tokens yet");
    await tab.press("New token");
    await tab.fill({ Name: "<b>Entra ID</b>" });
    await tab.submit("Make token");
    await tab.sees("Copy the token now.");
    await tab.isAccessible();
    const token = await valueOf(tab, "Token");
    assert.equal(await valueOf(tab, "SCIM URL"), `${site.url}/scim/v2`);
    const user = { userName: "ada#EXT#", displayName: "Ada", nickName: "<i>A</i>", emails: ["ada@example.com"] };
    assert.equal((await site.request("POST", "/scim/v2/Users", user, token)).status, 201);

    await tab.follow("Audit log");
    await tab.page.getByRole("row", { name: "User created" }).getByRole("link", { name: "<b>Entra ID</b>" }).click();
    await tab.sees("Shown only when it is made.");
    await tab.press("Revoke <b>Entra ID</b>");
    await tab.submit("Revoke token");
    await tab.sees("No tokens yet");
    assert.equal((await site.request("GET", "/scim/v2/Users", undefined, token)).status, 401);

    await tab.page.goto("/console#/users/2");
    assert.equal(await valueOf(tab, "SCIM name"), "ada#EXT#");
    assert.match(await valueOf(tab, "From SCIM"), /<i>A<\/i>/);
  }));
