// Tables: one that holds a whole list, and one that follows the API's cursors.

import { fill, h } from "../ui/dom.js";
import { select } from "../ui/form.js";
import { icon } from "../ui/icons.js";
import { button, empty, failure, loading } from "../ui/parts.js";

/**
 * @template T
 * @typedef {[heading: Child, cell: (item: T) => Child, kind?: "actions" | "wide-only" | "widest-only" | "tight" | "pick"][]} Columns
 */

/** @type {<T>(columns: Columns<T>, items: T[]) => HTMLElement} */
export function table(columns, items) {
  const headings = columns.map(([heading, , kind]) => h("th", { scope: "col", class: kind }, h("span", {}, heading)));
  const rows = items.map((item) =>
    h(
      "tr",
      {},
      columns.map(([, cell, kind]) => h("td", { class: kind }, cell(item))),
    ),
  );
  return h("table", {}, h("thead", {}, h("tr", {}, headings)), h("tbody", {}, rows));
}

/** @type {(label: string, oninput: (text: string) => void, value?: string | null) => HTMLElement} */
export function searchBox(label, oninput, value) {
  const input = h("input", { type: "search", "aria-label": label, placeholder: label, value, maxlength: 254 });
  input.addEventListener("input", () => oninput(input.value.trim()));
  // In a form, Enter would save it.
  input.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  return h("div", { class: "search" }, icon("search"), input);
}

/**
 * A filter whose first choice lets everything through. It is left out if it has no other.
 * @type {(label: string, choices: import("../ui/form.js").Choices, chosen: unknown, onchange: (value: string) => void) => Child}
 */
export function chooser(label, choices, chosen, onchange) {
  const control = select(choices, chosen, { "aria-label": label, onchange: () => onchange(control.value) });
  return choices.length > 1 && control;
}

/** @type {(text: string, wanted: string) => boolean} */
export const contains = (text, wanted) => text.toLowerCase().includes(wanted.toLowerCase());

export const noMatch = () => empty("search", "Nothing matches", "Check the spelling, or try fewer letters.");

/**
 * @template {{ name: string }} T
 * @param {string} noun In the plural.
 * @param {Columns<T>} columns
 * @param {T[]} items
 * @param {Child} [whenEmpty]
 */
export function filteredTable(noun, columns, items, whenEmpty) {
  if (!items.length) return h("div", { class: "card" }, whenEmpty);
  const body = h("div", { class: "card" }, table(columns, items));
  const filter = (/** @type {string} */ wanted) => {
    const found = items.filter((item) => contains(item.name, wanted));
    fill(body, found.length ? table(columns, found) : noMatch());
  };
  return [h("div", { class: "toolbar" }, searchBox(`Filter ${noun}`, filter)), body];
}

/**
 * The cursors of the pages so far are kept in the history entry, so Back returns to the same page.
 * @template T
 * @param {Columns<T>} columns
 * @param {(cursor: string | undefined) => Promise<Page<T>>} fetchPage
 * @param {() => Child} whenEmpty
 * @param {() => void} [onShown]
 */
export function pagedTable(columns, fetchPage, whenEmpty, onShown) {
  const body = h("div", { tabindex: -1 }, loading());
  const position = h("small", { role: "status" });
  const turns = h("div", { class: "buttons" });
  const element = h("div", { class: "card" }, body, h("div", { class: "pager" }, position, turns));
  let latest = 0;

  /** @type {(text: string, cursors: string[] | false) => HTMLElement} */
  function turn(text, cursors) {
    const control = button(text, async () => {
      if (!cursors) return;
      history.replaceState({ cursors }, "");
      await load();
      body.focus({ preventScroll: true });
      scrollTo(0, 0);
    });
    control.disabled = !cursors;
    return control;
  }

  async function load() {
    const mine = ++latest;
    /** @type {string[]} */
    const cursors = history.state?.cursors ?? [];
    body.ariaBusy = "true";
    try {
      const { items, next_cursor: next } = await fetchPage(cursors.at(-1));
      if (mine !== latest) return;
      fill(body, items.length ? table(columns, items) : whenEmpty());
      const isPaged = cursors.length > 0 || next !== null;
      fill(position, isPaged && `Page ${cursors.length + 1} · `, `${items.length} shown`);
      const previous = turn("Previous", cursors.length > 0 && cursors.slice(0, -1));
      fill(turns, isPaged && [previous, turn("Next", next !== null && [...cursors, next])]);
      onShown?.();
    } catch (error) {
      if (mine !== latest) return;
      fill(body, failure(error, load));
      fill(position);
      fill(turns);
    }
    body.ariaBusy = null;
  }

  load();
  return { element, load };
}
