// An admin's ordinary tasks.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";

import { linkIn, LOOKS, PASSWORD, useSite } from "./support.js";

const site = useSite();
const SEARCH = "Search by name or e-mail";
const group = (name) => site.api("POST", "/directory/groups", { name });
const invitee = (name, fields) => site.user(name, { password: undefined, ...fields });
const total = async (query) => (await site.api("GET", `/directory/users?count=true&${query}`)).total;

test("30 found users move to a group in under ten clicks, and the list downloads", async () => {
  const [from, to] = [await group("Old team"), await group("New team")];
  await group("Another team");
  for (let number = 10; number < 40; number++)
    await invitee(`hank${number}`, { email: `hank${number}@globex.example`, group_ids: [from.id] });
  await invitee("stayer", { group_ids: [from.id] });
  await site.visit(async (tab) => {
    await tab.signIn("admin", { at: "#/groups" });
    await tab.page.evaluate(() => addEventListener("pointerdown", () => (window.clicks = (window.clicks ?? 0) + 1)));
    await tab.follow("Members of Old team");
    await tab.field(SEARCH).click();
    await tab.page.keyboard.type("@globex.example");
    await tab.sees("30 users");
    await tab.find("link", "stayer").waitFor({ state: "detached" });
    await tab.field("Select this page").check();
    await tab.press("Select all 30");
    await tab.sees("30 users selected");
    await tab.press("Add to group: selected users");
    await tab.find("radio", "New team").check();
    await tab.field("Also take them out of Old team").check();
    await tab.submit("Add to group");
    await tab.sees("done for 30 users");
    assert.equal(await tab.page.evaluate(() => window.clicks), 8);
    assert.deepEqual([await total(`group_id=${from.id}`), await total(`group_id=${to.id}`)], [1, 30]);

    await tab.field("Group").selectOption("New team");
    const [file] = await Promise.all([tab.page.waitForEvent("download"), tab.press("Download CSV")]);
    const lines = (await readFile(await file.path(), "utf8")).trimEnd().split("\r\n");
    assert.deepEqual(
      [file.suggestedFilename(), lines.length, lines[0].slice(0, 12)],
      ["users.csv", 31, "\ufeffid,username"],
    );
  });
});

test("the newest user comes first, and the way back from a user keeps the search, the page and the ticks", async () => {
  for (let number = 10; number < 37; number++) await invitee(`lene${number}`, { last_name: `Holm-Møller ${number}` });
  await invitee("newest", { kind: "operator", external_id: "auth0|77" });
  await site.visit(async (tab) => {
    await tab.signIn("admin");
    await tab.sees("25 shown");
    assert.equal((await tab.texts("tbody a"))[0], "newest");
    await tab.fill({ [SEARCH]: "moller" });
    await tab.sees("27 users");
    await tab.find("link", "newest").waitFor({ state: "detached" });
    await tab.press("Next");
    await tab.field("Select Holm-Møller 35").check();
    await tab.follow("Holm-Møller 36");
    await tab.sees("It is waiting");
    await tab.page.locator("a.back").click();
    await tab.sees("Page 2");
    await tab.sees("1 user selected");
    assert.deepEqual([await tab.field(SEARCH).inputValue(), await tab.focused()], ["moller", "Holm-Møller 36"]);

    await tab.fill({ [SEARCH]: "id: auth0|77" });
    await tab.find("link", "newest").waitFor();
    assert.equal(await tab.find("region", "Selected users").count(), 0);
    await tab.fill({ [SEARCH]: "" });
    await tab.field("Kind").selectOption("Operator");
    await tab.field("Role").selectOption("Admin");
    await tab.find("link", "admin").waitFor();
    await tab.sees("1 shown");
  });
});

test("the log says who made her admin, and her page where she is signed in", async () => {
  const [maker, her] = [await site.user("maker", { permissions: ["admin"] }), await site.user("grace")];
  const { access_token: token } = await (await site.login(maker.username)).json();
  await site.request("PATCH", `/directory/users/${her.id}`, { permissions: ["admin"] }, token);
  await site.api("PATCH", `/directory/users/${her.id}`, { phone: "1" });
  await site.login("grace");
  await site.visit(async (tab) => {
    await tab.signIn("admin", { at: `#/users/${her.id}` });
    await tab.sees("127.0.0.1 · identity API");
    await tab.follow("History");
    await tab.sees("3 shown");
    await tab.field("Event").selectOption("Rights given or taken");
    await tab.sees("1 shown");
    assert.match((await tab.texts("tbody tr"))[0], /Given: admin.*grace.*by maker/);
    await tab.follow("Show everything");
    await tab.sees("25 shown");
    await tab.field("By").selectOption("maker");
    await tab.sees("1 shown");
    await tab.fill({ To: "2020-01-01" });
    await tab.sees("No change fits");
  });
});

test("editing attributes sends only what changed, and loses no digit", async () => {
  const user = await invitee("data", { attributes: { plan: "free", gone: 1, deep: { a: 1 } } });
  const path = `/directory/users/${user.id}`;
  await site.visit(async (tab) => {
    await tab.signIn("admin", { at: `#/users/${user.id}` });
    await tab.press("Edit application data");
    await tab.fill({ Attributes: "{plan: gold}" });
    await tab.press("Save");
    await tab.sees("not valid JSON");
    await tab.fill({ "External id": "7", Attributes: '{"plan": "gold", "deep": {"a": 1, "n": 12345678901234567890}}' });
    await site.api("PATCH", path, { attributes: { meanwhile: true } });
    await tab.submit("Save");
    tab.wasRefused(412);
    await tab.submit("Save");
    await tab.sees("12345678901234567890");
    const stored = await (await site.request("GET", path)).text();
    assert.ok(stored.includes('{"plan":"gold","deep":{"a":1,"n":12345678901234567890},"meanwhile":true}'), stored);
  });
});

test("screens explain themselves, and a lead is warned before losing a user", async () => {
  const team = await group("Support");
  const lead = await site.api("POST", "/directory/roles", {
    name: "Lead",
    level: 5,
    group_id: team.id,
    permissions: ["view_all_user_list", "update_user_list"],
  });
  await site.user("lea", { role_ids: [lead.id], kind: "customer" });
  const member = await invitee("member", { group_ids: [team.id] });
  await site.visit(async (tab) => {
    await tab.signIn("lea", { at: `#/users/${member.id}` });
    await tab.sees("an ordinary user");
    await tab.press("Edit access");
    await tab.find("checkbox", "Support").uncheck();
    await tab.sees("You will no longer see them");
    await tab.press("Cancel");
    await tab.follow("My account");
    await tab.sees("You can manage your own account.");
    await tab.sees("In Support");
  });
  await site.visit(async (tab) => {
    await tab.signIn("admin", { at: `#/users/${member.id}` });
    await tab.sees("has left or is away");
    await tab.sees("may be in the wrong hands");
  });
});

for (const [look, options] of Object.entries(LOOKS)) {
  const code = options.colorScheme;

  test(`a bulk action shows its progress and who was refused, ${look}`, async () => {
    const team = await group(`Crew ${code}`);
    await invitee(`${code}-new`, { last_name: code });
    await site.user(`${code}-old`, { last_name: code, first_name: "Olga" });
    await site.visit(async (tab) => {
      await tab.signIn("admin", { at: "#/groups" });
      await tab.follow(`Add members to ${team.name}`);
      await tab.fill({ [SEARCH]: code });
      await tab.sees("2 shown");
      await tab.field("Select this page").check();
      await tab.isAccessible();
      await tab.press("Add to group: selected users");
      assert.ok(await tab.find("radio", team.name).isChecked());
      await tab.isAccessible();
      await tab.press("Cancel");

      const request = new Promise((held) => tab.page.route("**/users/bulk", held, { times: 1 }));
      await tab.press("Invite: selected users");
      await tab.field("Also mail the 1 user whose invitation still works").check();
      await tab.press("Invite");
      await tab.sees("0 of 2");
      assert.deepEqual([await tab.find("button", "Cancel").count(), await tab.find("button", "Stop").count()], [0, 1]);
      await tab.isAccessible();
      await (await request).continue();
      await tab.sees("Not done for 1 user");
      assert.deepEqual(await tab.texts("li"), [`This user has a password already.Olga ${code}`]);
      await tab.isAccessible();
      await tab.press("Select these");
      await tab.sees("1 user selected");
    }, options);
  });

  test(`an organization is corrected, renamed, suspended and erased, ${look}`, () =>
    site.visit(async (tab) => {
      await tab.signIn("admin", { at: "#/organizations" });
      await tab.press("New organization");
      await tab.fill({ Name: `Acne ${code}`, Code: code, "E-mail": "admin@example.com" });
      await tab.press("Create organization");
      await tab.sees("This email is already in use.");
      tab.wasRefused(409);
      await tab.fill({ "E-mail": `bos@${code}.example` });
      await tab.submit("Create organization");
      await tab.follow(`Acne ${code}`);
      await tab.press("Rename");
      await tab.fill({ Name: `Acme ${code}` });
      await tab.submit("Rename");
      await tab.isAccessible();
      await tab.press("Invite again");
      await tab.fill({ "E-mail": `boss@${code}.example` });
      await tab.isAccessible();
      await tab.submit("Send the invitation");
      const token = new URL(linkIn(await site.lastMailTo(`boss@${code}.example`))).searchParams.get("t");
      await site.api("POST", "/identity/password/reset", { token, password: PASSWORD });

      for (const [action, status] of [
        ["Suspend", 403],
        ["Resume", 200],
        ["Suspend", 403],
      ]) {
        await tab.confirm(action);
        assert.equal((await site.login(`boss@${code}.example`)).status, status);
      }
      await tab.isAccessible();
      await tab.press("Erase");
      await tab.fill({ "Its code": "other" });
      await tab.press("Erase organization");
      await tab.sees("This is not its code.");
      await tab.isAccessible();
      await tab.fill({ "Its code": code });
      await tab.submit("Erase organization");
      await site.lastMailTo("nobody");
      assert.equal((await site.login(`boss@${code}.example`)).status, 401);
    }, options));
}
