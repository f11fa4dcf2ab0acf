// Shows the screen that the address names, to whoever may see it.

import { getVersioned } from "./api.js";
import { Problem } from "./request.js";
import { Rights } from "./rights.js";
import { cameThroughAProvider, onSessionEnd, sessionEnding, settleIn, signIn } from "./session.js";
import { SECTIONS, shell } from "./shell.js";
import { byId, fill, h, onRefresh, rememberFocus } from "./ui/dom.js";
import { button, failure, loading, logo, title } from "./ui/parts.js";

const app = byId("app");
const main = h("main", { id: "main" });
/** Counts the calls to `show`, so that a slow one gives way to a later one. */
let latest = 0;

/** @param {Child} content */
function showAlone(content) {
  fill(app, h("main", { class: "door" }, h("div", { class: "brand" }, logo(), "Anagrafe"), content));
  announce();
}

const farewell = () =>
  h(
    "section",
    { class: "card" },
    title("Signed out"),
    h("p", { class: "soft" }, sessionEnding()),
    button("Sign in", signIn, { kind: "primary" }),
  );

/** Tells the tab and a screen reader where we are. */
function announce() {
  const heading = app.querySelector("h1");
  document.title = heading ? `${heading.textContent} · Anagrafe` : "Anagrafe";
  const first = app.querySelector("[autofocus]") ?? heading;
  if (first instanceof HTMLElement) first.focus({ preventScroll: true });
}

/** @param {Rights} rights */
function route(rights) {
  const [path, search] = location.hash.replace(/^#\/?/, "").split(/\?(.*)/s);
  const [name, id = ""] = path.split("/");
  const section = SECTIONS.find((section) => (name ? section.name === name : section.isFor(rights)));
  return { section, id, query: new URLSearchParams(search) };
}

/** @type {(section: import("./shell.js").Section | undefined, visit: Visit) => Promise<Child>} */
async function render(section, visit) {
  if (!section) throw new Problem(404, "There is no page at this address.");
  if (!section.isFor(visit.rights)) throw new Problem(403, "This page needs a permission that you do not have.");
  // A browser does not retry a failed import, and a new release moves the files.
  const screen = await section.load(visit.id).catch(() => null);
  const stale = new Problem(0, "This page could not be loaded. The console may have been updated.");
  return screen ? screen.default(visit) : failure(stale, () => location.reload(), "h1");
}

/** @param {{ inPlace?: boolean }} [how] In place, the old screen stays until the new one is ready. */
async function show({ inPlace = false } = {}) {
  const turn = ++latest;
  if (!inPlace) {
    for (const dialog of document.querySelectorAll("dialog")) dialog.close();
    fill(main, loading());
  }
  if (sessionEnding()) return showAlone(farewell());

  /** @type {Child} */
  let content;
  try {
    // Read each time, since rights can change at any moment.
    const own = /** @type {Versioned<Me>} */ (await getVersioned("/identity/me"));
    if (turn !== latest) return;
    if (own.value.must_change_password && !cameThroughAProvider()) return signIn();
    const rights = new Rights(own.value);
    const { section, id, query } = route(rights);
    if (!main.isConnected) fill(app, h("header", { class: "sidebar" }), main);
    app.firstElementChild?.replaceWith(shell(rights, section));
    content = await render(section, { own, rights, id, query });
  } catch (error) {
    content = failure(error, () => show(), "h1");
  }
  if (turn !== latest) return;
  if (!main.isConnected) return showAlone(content);
  const restoreFocus = rememberFocus();
  fill(main, content);
  if (inPlace) return restoreFocus();
  scrollTo(0, 0);
  announce();
}

addEventListener("hashchange", () => show());
onRefresh(() => sessionEnding() || show({ inPlace: true }));
onSessionEnd(show);
settleIn();
show();
