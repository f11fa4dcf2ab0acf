import assert from "node:assert/strict";
import { test } from "node:test";

import { linkIn, PASSWORD, useSite, weekOf } from "./support.js";

const site = useSite();
const read = (user) => site.api("GET", `/directory/users/${user.id}`);

test("somebody signs up and uses the mailed link, and an admin manages them, their markup staying text", async () => {
  const [email, markup] = ["ada@example.com", `<img src=x onerror="alert(1)"><b>Ada</b>`];
  const signUp = { email, password: PASSWORD, first_name: markup, last_name: "Conti" };
  assert.equal((await site.request("POST", "/identity/signup", signUp, "")).status, 202);
  assert.equal((await site.login(email)).status, 403);

  await site.visit(async (tab) => {
    await tab.page.goto("/_mail");
    await tab.follow(linkIn(await site.lastMailTo(email)));
    await tab.fill({ Password: PASSWORD });
    await tab.press("Activate");
    await tab.isOn("Your account is active");
  });

  await site.visit(async (tab) => {
    const name = `${markup} Conti`;
    const staysText = async () => {
      assert.ok((await tab.front.textContent()).includes(name));
      assert.equal(await tab.page.locator("img[src=x], b:text-is('Ada')").count(), 0);
    };
    await tab.signIn("admin");
    await tab.sees(email);
    await staysText();
    await tab.follow(name);
    await tab.isOn(name);
    await staysText();

    await tab.press("Edit profile");
    assert.equal(await tab.field("First name").inputValue(), markup);
    await tab.fill({ Phone: "+39 051 123456", City: "Imola", "Picture URL": "https://pictures.invalid/ada.png" });
    await tab.submit("Save");
    await tab.sees("https://pictures.invalid/ada.png");
    const { access_token: token } = await (await site.login(email)).json();
    const me = await (await site.request("GET", "/identity/me", undefined, token)).json();
    assert.deepEqual([me.first_name, me.phone, me.address], [markup, "+39 051 123456", { city: "Imola" }]);

    await tab.confirm("Sign out everywhere");
    assert.equal((await site.request("GET", "/identity/me", undefined, token)).status, 401);
    await tab.confirm("Send link");
    assert.equal((await site.lastMailTo(email)).subject, "Reset your password");

    await tab.press("Delete");
    await staysText();
    await tab.press("Cancel");
    assert.equal((await read(me)).status, "active");
    const steps = { Disable: 403, Enable: 200, Lock: 403, Unlock: 200, Delete: 401, Restore: 200 };
    for (const [action, signInStatus] of Object.entries(steps)) {
      await tab.confirm(action);
      assert.equal((await site.login(email)).status, signInStatus, action);
    }

    await tab.follow("History");
    await tab.sees("User signed up");
    await staysText();
    assert.deepEqual((await tab.texts("tbody b")).slice(0, 2), ["User restored", "User deleted"]);

    await tab.follow(name);
    await tab.confirm("Delete");
    await tab.confirm("Erase");
    await tab.isOn("Users");
    assert.equal((await site.request("GET", `/directory/users/${me.id}`)).status, 404);
  });
});

test("an invitation shows its errors beside their fields, and its link sets a password", () =>
  site.visit(async (tab) => {
    await tab.signIn("admin");
    await tab.press("New user");
    await tab.fill({ "First name": "Bice", Username: "bice", "E-mail": "admin@example.com" });
    await tab.field("Kind").selectOption("Operator");
    await tab.press("Create user");
    await tab.sees("already in use");
    tab.wasRefused(409);
    assert.equal(await tab.descriptionOf("E-mail"), "This email is already in use.");
    await tab.page.keyboard.press("ControlOrMeta+a");
    await tab.page.keyboard.type("bice@example.com");
    await tab.submit("Create user");
    await tab.isOn("Bice");
    await tab.sees("It is waiting");

    await tab.page.goto(linkIn(await site.lastMailTo("bice@example.com")));
    await tab.page.getByLabel("New password").fill(PASSWORD);
    await tab.press("Set password");
    await tab.isOn("Your password is set");
    const { access_token: token } = await (await site.login("bice@example.com")).json();
    assert.equal((await site.request("GET", "/users/operators/bice", undefined, token)).status, 200);
  }));

test("users are searched, filtered and paged, and Back returns to the same page", async () => {
  const group = await site.api("POST", "/directory/groups", { name: "Choir" });
  for (let number = 10; number < 37; number++) {
    const fields = { status: number === 12 ? "disabled" : "active", group_ids: number === 13 ? [group.id] : [] };
    await site.user(`singer${number}`, { password: undefined, ...fields });
  }
  await site.visit(async (tab) => {
    await tab.signIn("admin");
    await tab.fill({ "Search by name or e-mail": "Singer" });
    await tab.find("link", "singer10").waitFor();
    await tab.press("Next");
    await tab.sees("Page 2");
    await tab.follow("singer36");
    await tab.isOn("singer36");
    await tab.page.goBack();
    await tab.sees("Page 2");
    assert.deepEqual(await tab.texts("tbody a"), ["singer35", "singer36"]);

    await tab.field("Status").selectOption("Disabled");
    await tab.sees("1 shown");
    assert.deepEqual(await tab.texts("tbody a"), ["singer12"]);
    await tab.field("Group").selectOption("Choir");
    await tab.sees("No users match");
    await tab.field("Status").selectOption("Active");
    await tab.sees("1 shown");
    assert.deepEqual(await tab.texts("tbody a"), ["singer13"]);
  });
});

test("a save over somebody else's change is stopped, and a second one keeps both", async () => {
  const user = await site.user("carlo", { title: "Mr" });
  await site.visit(async (tab) => {
    await tab.signIn("admin", { at: `#/users/${user.id}` });
    await tab.press("Edit profile");
    await tab.fill({ "First name": "Carlo" });
    await site.api("PATCH", `/directory/users/${user.id}`, { title: "Dr" });
    await tab.submit("Save");
    await tab.sees("changed meanwhile (title)");
    tab.wasRefused(412);
    assert.equal((await read(user)).first_name, null);
    await tab.submit("Save");
    const saved = await read(user);
    assert.deepEqual([saved.first_name, saved.title], ["Carlo", "Dr"]);
  });
});

test("an operator's week is a grid in UTC, and editing it keeps the slots that were not touched", async () => {
  const slot = { time: { start: "2026-03-02T11:00:00+02:00", end: "2026-03-02T13:00:30Z" }, hub: "Imola" };
  const user = await site.user("olga", { kind: "operator", working_time: weekOf([slot]) });
  const steps = async (tab) => {
    await tab.signIn("admin", { at: `#/users/${user.id}` });
    await tab.press("Edit working week");
    await tab.press("Add hours on Monday");
    await tab.field("Monday, from").last().fill("12:00");
    await tab.press("Save");
    await tab.dialog.getByRole("group", { name: "Monday" }).getByText("not overlap").waitFor();
    tab.wasRefused(400);
    await tab.field("Monday, from").last().fill("16:00");
    await tab.submit("Save");

    const slots = tab.find("list", "Monday").getByRole("listitem");
    assert.deepEqual(await slots.allTextContents(), ["09:00–13:00 Imola", "16:00–18:00 Imola"]);
    const [morning, evening] = [await slots.first().boundingBox(), await slots.last().boundingBox()];
    assert.ok(evening.y > morning.y + morning.height && Math.round(morning.height / evening.height) === 2);
    assert.deepEqual((await read(user)).working_time.monday[0], user.working_time.monday[0]);
  };
  await site.visit(steps, { timezoneId: "Asia/Tokyo" });
});

test("hours that end before they start run past midnight", async () => {
  const slot = { time: { start: "2026-03-02T09:00:00Z", end: "2026-03-02T13:00:00Z" }, hub: "Imola" };
  const user = await site.user("nox", { kind: "operator", working_time: weekOf([slot]) });
  await site.visit(async (tab) => {
    await tab.signIn("admin", { at: `#/users/${user.id}` });
    await tab.press("Edit working week");
    await tab.field("Monday, from").fill("22:00");
    await tab.field("Monday, until").fill("02:00");
    await tab.submit("Save");

    assert.deepEqual(await tab.find("list", "Monday").getByRole("listitem").allTextContents(), ["22:00–02:00 Imola"]);
    const night = { start: "2024-01-01T22:00:00Z", end: "2024-01-02T02:00:00Z" };
    assert.deepEqual((await read(user)).working_time.monday[0].time, night);
  });
});
