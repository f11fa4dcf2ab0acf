import assert from "node:assert/strict";
import { test } from "node:test";

import { useSite } from "./support.js";

const site = useSite();
const group = (name) => site.api("POST", "/directory/groups", { name });
const role = (name, level, group, permissions) =>
  site.api("POST", "/directory/roles", { name, level, group_id: group?.id, permissions });
const choose = (tab, name) => tab.dialog.getByRole("checkbox", { name }).check();

test("an admin defines a group, a permission and a role, assigns the role, and deletes them", async () => {
  const user = await site.user("dino");
  await site.visit(async (tab) => {
    await tab.signIn("admin", { at: "#/groups" });
    await tab.sees("No groups yet");
    await tab.press("New group");
    await tab.fill({ Name: "Bills", Description: "Two\nlines" });
    await tab.submit("Create group");
    await tab.press("Edit Bills");
    await tab.fill({ Name: "Billing" });
    await tab.submit("Save");
    assert.equal((await site.api("GET", "/directory/groups")).items[0].description, "Two\nlines");
    await tab.follow("Permissions");
    await tab.press("New permission");
    await tab.fill({ Name: "invoices:read" });
    await tab.submit("Create permission");

    await tab.follow("Roles");
    await tab.press("New role");
    await tab.sees("Level alone decides who can assign a role");
    await tab.fill({ Name: "Clerk", Level: "3" });
    await choose(tab, "invoices:read");
    await tab.field("Scope").selectOption("Billing");
    assert.equal(await tab.dialog.getByRole("checkbox", { name: /^admin|_organization/ }).count(), 0);
    await tab.submit("Create role");
    await tab.press("Edit Clerk");
    await tab.fill({ Level: "4" });
    const [{ id, permissions }] = (await site.api("GET", "/directory/roles")).items;
    assert.deepEqual(permissions, ["invoices:read"]);
    await site.api("PATCH", `/directory/roles/${id}`, { permissions: [] });
    await tab.submit("Save");
    const clerk = await site.api("GET", `/directory/roles/${id}`);
    assert.deepEqual(
      [clerk.level, clerk.permissions],
      [4, []],
      "a permission that was removed meanwhile stays removed",
    );

    await tab.page.goto(`/console#/users/${user.id}`);
    await tab.press("Edit access");
    await choose(tab, "Clerk");
    assert.ok(await tab.find("checkbox", "Billing").isChecked());
    await tab.submit("Save");
    const saved = await site.api("GET", `/directory/users/${user.id}`);
    assert.deepEqual([saved.role_ids, saved.group_ids], [[clerk.id], [clerk.group_id]]);

    for (const [section, name, noun] of [
      ["Roles", "Clerk", "role"],
      ["Groups", "Billing", "group"],
      ["Permissions", "invoices:read", "permission"],
    ]) {
      await tab.follow(section);
      await tab.press(`Delete ${name}`);
      await tab.submit(`Delete ${noun}`);
      assert.ok((await site.api("GET", `/directory/${noun}s`)).items.every((item) => item.name !== name));
    }
  });
});

test("a group's lead sees only that group, and only what they may do in it", async () => {
  const [support, sales] = [await group("Support"), await group("Sales")];
  const powers = ["view_all_user_list", "update_user_list", "create_user_for_list"];
  const [lead, agent] = [await role("Lead", 5, support, powers), await role("Agent", 1, support)];
  const [head, seller] = [await role("Head", 9, support), await role("Seller", 1, sales)];
  await site.user("lea", { role_ids: [lead.id] });
  await site.user("boss", { role_ids: [head.id] });
  const both = await site.user("both", { group_ids: [support.id], role_ids: [seller.id] });
  const outsider = await site.user("outsider", { group_ids: [sales.id] });

  await site.visit(async (tab) => {
    await tab.signIn("lea");
    await tab.sees("3 shown");
    assert.deepEqual(await tab.texts("nav a"), ["Users", "Groups", "Roles", "API reference", "My account"]);
    assert.deepEqual(await tab.texts("tbody a"), ["both", "boss", "lea"]);
    assert.doesNotMatch(await tab.front.textContent(), /Sales/);

    await tab.follow("boss");
    await tab.sees("You can see this user, but not change them.");
    assert.deepEqual(await tab.texts("main button"), []);

    await tab.page.goto(`/console#/users/${both.id}`);
    await tab.isOn("both");
    assert.deepEqual(await tab.texts("main button"), [
      "Edit",
      "Edit",
      "Edit",
      "Send link",
      "Set password",
      "Sign out everywhere",
    ]);
    await tab.press("Edit access");
    assert.deepEqual(await tab.texts(".tick .lines > span"), ["Support", "Agent", "Lead"]);
    await choose(tab, "Agent");
    await tab.submit("Save");
    assert.deepEqual((await site.api("GET", `/directory/users/${both.id}`)).role_ids, [agent.id, seller.id]);

    await tab.follow("Users");
    await tab.press("New user");
    assert.equal(await tab.field("Kind").count(), 0);
    await tab.fill({ "E-mail": "new@example.com" });
    await tab.submit("Create user");
    assert.deepEqual((await site.api("GET", "/directory/users?q=new")).items[0].group_ids, [support.id]);

    for (const [section, names] of Object.entries({ Groups: ["Support"], Roles: ["Head", "Lead", "Agent"] })) {
      await tab.follow(section);
      await tab.isOn(section);
      assert.deepEqual([await tab.texts("tbody b"), await tab.texts("main button")], [names, []]);
    }
    await tab.page.goto("/console#/audit");
    await tab.isOn("Not allowed");
    assert.deepEqual(tab.faults, []);
    await tab.page.goto(`/console#/users/${outsider.id}`);
    await tab.sees("This needs view_all_user_organization");
    tab.wasRefused(403);

    await site.api("DELETE", `/directory/roles/${lead.id}`);
    await tab.follow("My account");
    await tab.isOn("My account");
    assert.deepEqual(await tab.texts("nav a"), ["My account"]);
  });
});

test("nobody is offered the password or the address of a user who holds more than they do", async () => {
  await site.user("editor", { permissions: ["view_all_user_organization", "update_user_organization"] });
  const remover = await site.user("remover", { permissions: ["delete_user_organization"] });
  await site.visit(async (tab) => {
    await tab.signIn("editor", { at: `#/users/${remover.id}` });
    assert.equal(await tab.find("button", "Set password").count(), 0);
    await tab.press("Edit profile");
    assert.deepEqual([await tab.field("Username").count(), await tab.field("E-mail").count()], [1, 0]);
  });
});

test("a new organization's admin sees that organization alone", () =>
  site.visit(async (tab) => {
    await tab.signIn("admin", { at: "#/organizations" });
    await tab.press("New organization");
    await tab.fill({ Name: "Acme", Code: "acme", "E-mail": "root@acme.example", Password: "acme's password" });
    await tab.submit("Create organization");
    await tab.press("Sign out");
    await tab.isOn("Sign in");
    await tab.signIn("root@acme.example", { at: "#/organizations", password: "acme's password" });
    assert.deepEqual([await tab.texts("tbody b"), await tab.texts("main button")], [["Acme"], ["Change"]]);
  }));

test("a catalogue is read to its last page", () =>
  site.visit(async (tab) => {
    await tab.page.route("**/directory/permissions?*", (route) =>
      route.continue({
        url: route
          .request()
          .url()
          .replace(/limit=\d+/, "limit=5"),
      }),
    );
    await tab.signIn("admin", { at: "#/permissions" });
    const names = (await site.api("GET", "/directory/permissions")).items.map(({ name }) => name);
    assert.deepEqual((await tab.texts("tbody code")).sort(), names.sort());
  }));
