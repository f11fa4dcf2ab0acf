// The hosted pages, the mail, and the pages that it opens, under a brand with a difficult color.

import assert from "node:assert/strict";
import { test } from "node:test";

import { host, linkIn, LOOKS, PASSWORD, useSite } from "./support.js";

const LOGO = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 36 36"><circle cx="18" cy="18" r="18" fill="#f5b301"/>
  <path d="M10 24c2-10 8-13 17-13-1 9-5 15-15 14" fill="#1b2230"/></svg>`;
const received = [];
const shop = await host(async (request, response) => {
  if (request.url === "/logo.svg") return response.setHeader("content-type", "image/svg+xml").end(LOGO);
  if (request.method === "POST") received.push(new URLSearchParams(String(Buffer.concat(await request.toArray()))));
  response.setHeader("content-type", "text/html").end('<link rel="icon" href="data:,"><h1>Shop</h1>');
});
const site = useSite({
  ANAGRAFE_PRODUCT_NAME: "Fernwood",
  ANAGRAFE_LOGO_URL: `${shop}/logo.svg`,
  ANAGRAFE_ACCENT_COLOR: "#f5b301",
  ANAGRAFE_HOME_URL: shop,
});
site.origins.add(shop);

async function request(more = {}) {
  const form = { name: "Fernwood Shop", type: "web", redirect_uris: [shop] };
  const { client_id } = await site.api("POST", "/directory/applications", form);
  return `/oidc/authorize?${new URLSearchParams({ client_id, redirect_uri: shop, response_type: "code", ...more })}`;
}

/** By the names of fields and the addresses of links, so that it works in either language. */
function walk(tab) {
  const { page } = tab;
  const then = async (action, status) => {
    await Promise.all([page.waitForEvent("load"), action()]);
    if (status) tab.wasRefused(status);
    if (!page.url().startsWith(shop)) await tab.isAccessible();
  };
  return {
    open: (url, status) => then(() => page.goto(url), status),
    follow: (path) => then(() => page.locator(`a[href*="${path}"]`).first().click()),
    async send(fields, status) {
      for (const [name, value] of Object.entries(fields)) await page.locator(`[name=${name}]`).fill(value);
      await then(() => page.getByRole("button").click(), status);
    },
  };
}

for (const [[look, options], locale] of Object.entries(LOOKS).map((look, index) => [look, ["en", "it"][index]])) {
  test(`every page is labelled, has enough contrast and fits ${look}`, async () => {
    const [start, email] = [await request(), `${locale}@example.com`];
    const mailed = async (address = email) => linkIn(await site.lastMailTo(address));
    await site.user(`temporary-${locale}`, { must_change_password: true });
    await site.user(`invited-${locale}`, { password: undefined, locale });
    await site.visit(
      async (tab) => {
        const { open, follow, send } = walk(tab);
        await open(start);
        await send({ login: email, password: "a wrong guess" }, 401);
        await follow("resend");
        await follow("sign-in");
        await follow("sign-up");
        await send({ first_name: "Ada", email, password: "password" }, 400);
        await send({ password: PASSWORD });
        await send({});
        await open(await mailed());
        await send({ password: "a wrong guess" }, 400);
        await send({ password: PASSWORD });
        await follow("resume");
        await tab.isOn("Shop");

        await open("/oidc/logout");
        await send({});
        await open(await mailed(), 400);
        await follow("forgot");
        await send({ email });
        await open(await mailed());
        await send({ password: "another long phrase" });
        await open(await mailed(`invited-${locale}@example.com`));
        await open(`${start}&prompt=login`);
        await send({ login: `temporary-${locale}`, password: PASSWORD });
        await open(start.replace("redirect_uri=", "redirect_uri=x"), 400);
        assert.equal(await tab.page.locator("html").getAttribute("lang"), locale);
      },
      { ...options, locale },
    );
  });
}

test("every kind of mail fits a phone, has enough contrast, and leads somewhere", async () => {
  const admin = { email: "boss@example.com", password: PASSWORD };
  await site.api("POST", "/directory/organizations", { code: "globex", name: "Globex S.p.A.", admin });
  const tokenOf = async (login) => (await (await site.login(login)).json()).access_token;
  const boss = await tokenOf(admin.email);
  await site.request(
    "POST",
    "/directory/users",
    { username: "mover", email: "mover@example.com", password: PASSWORD },
    boss,
  );
  await site.request("POST", "/identity/signup", { email: "mover@example.com", password: PASSWORD });
  // A later change would make it stale.
  await site.lastMailTo("mover@example.com");
  const mover = await tokenOf("mover");
  for (const email of ["moved@example.com", "mover@example.com", "typed@example.com"]) {
    await site.request("PUT", "/self/update", { email }, mover);
    await site.lastMailTo(email);
  }
  await site.request("POST", "/identity/password/forgot", { email: "typed@example.com" });
  await site.lastMailTo("typed@example.com");
  await site.request("POST", "/self/reset-password", undefined, mover);
  await site.api("PATCH", `/directory/users/${(await site.user("renamed")).id}`, { email: "other@example.com" });
  await site.api("PATCH", "/directory/applications/1", { api_access: true });

  const kinds = new Map((await site.api("GET", "/_mail/messages")).map((mail) => [mail.text.split("\n")[0], mail]));
  assert.ok(kinds.size >= 10, [...kinds.keys()].join("\n"));
  await site.visit(
    async (tab) => {
      for (const { html, subject } of kinds.values()) {
        await tab.page.setContent(html);
        await tab.isAccessible(["landmark-one-main", "region"]);
        assert.ok(subject.endsWith(" · Fernwood") && (await tab.page.getByRole("link").count()) > 0, subject);
      }
    },
    { viewport: { width: 360, height: 500 } },
  );
});

test("signing in needs no script, and the answer as a form posts itself where there is one", async () => {
  const start = await request({ response_mode: "form_post", state: "a state" });
  for (const javaScriptEnabled of [false, true]) {
    await site.visit(
      async (tab) => {
        await tab.page.goto(start);
        await tab.typePassword("admin");
        if (!javaScriptEnabled) await tab.press("Continue");
        await tab.isOn("Shop");
        assert.deepEqual([...received.pop().keys()], ["code", "state", "iss"]);
      },
      { javaScriptEnabled },
    );
  }
});

test("another site can neither frame the form nor post it", async () => {
  const start = site.url + (await request());
  await site.visit(async (tab) => {
    await tab.page.goto(start);
    const token = await tab.page.locator("[name=form_token]").inputValue();
    const fields = Object.entries({ form_token: token, login: "admin", password: PASSWORD });
    const inputs = fields.map(([name, value]) => `<input name="${name}" value="${value}">`).join("");
    await tab.page.goto(shop);
    await tab.page.setContent(`<iframe src="${start}"></iframe>
      <form method="post" action="${start.replace("authorize", "sign-in")}">${inputs}<button>Win</button></form>`);
    assert.equal(await tab.page.frameLocator("iframe").getByLabel("Password").count(), 0);
    assert.match(tab.faults.splice(0).join(), /frame-ancestors/);
    await tab.press("Win");
    await tab.sees("did not come from this site");
    tab.wasRefused(403);
  });
});
