// Forms that show each of the API's errors beside the field that it names.

import { Problem } from "../request.js";
import { byId, fill, h, newId } from "./dom.js";
import { button, explain, note } from "./parts.js";

const TOAST_MS = 5000;

/** @typedef {Attributes & { hint?: string }} FieldOptions */
/**
 * @typedef {object} Form
 * @property {Child} fields
 * @property {string} action The button's text.
 * @property {boolean} [danger]
 * @property {(values: Values) => Promise<string | void>} submit May give a sentence that says what was done.
 */

export const NEW_PASSWORD = { autocomplete: "new-password", hint: "8 characters or more." };

/** What a form refuses by itself. */
export class Refusal extends Problem {
  /**
   * @param {string} field
   * @param {string} message
   */
  constructor(field, message) {
    super(400, message, [{ field, message }]);
  }
}

export class Values extends FormData {
  /** @param {string} name As typed, for a password. `null` when empty. */
  exact(name) {
    return String(this.get(name) ?? "") || null;
  }

  /** @param {string} name */
  text(name) {
    return this.exact(name)?.trim() || null;
  }

  /** @param {string} name */
  list(name) {
    return this.getAll(name).map(String);
  }
}

/** @type {(name: string, label: string, control: HTMLElement, hint?: string, beside?: Child) => HTMLElement} */
function labelled(name, label, control, hint, beside) {
  const id = newId();
  control.id = id;
  control.setAttribute("aria-describedby", `${id}-hint ${id}-error`);
  return h(
    "div",
    { class: "field", "data-field": name },
    h("label", { for: id }, label),
    h("div", { class: "control" }, control, beside),
    h("small", { id: `${id}-hint` }, hint),
    h("p", { class: "error", id: `${id}-error` }),
  );
}

/** @type {(name: string, label: string, options?: FieldOptions) => HTMLElement} `name` is the API's, dotted when nested. */
export function field(name, label, { hint, ...attributes } = {}) {
  const plain = { autocomplete: "off", autocapitalize: "none", spellcheck: "false" };
  return labelled(name, label, h("input", { name, ...plain, ...attributes }), hint);
}

/** @type {(name: string, label: string, options: FieldOptions) => HTMLElement} */
export function passwordField(name, label, { hint, ...attributes }) {
  const input = h("input", { name, type: "password", spellcheck: "false", autocapitalize: "none", ...attributes });
  const toggle = () => {
    input.type = input.type === "password" ? "text" : "password";
    reveal.textContent = input.type === "password" ? "Show" : "Hide";
  };
  const reveal = button("Show", toggle, { kind: "quiet reveal" });
  return labelled(name, label, input, hint, reveal);
}

/** @type {(name: string, label: string, value?: string | null, options?: FieldOptions) => HTMLElement} */
export const textArea = (name, label, value, { hint, ...attributes } = {}) =>
  labelled(name, label, h("textarea", { name, rows: 3, ...attributes }, value), hint);

/** @typedef {[value: string | number, label: string][]} Choices */

/** @type {(choices: Choices, chosen: unknown, attributes: Attributes) => HTMLSelectElement} */
export const select = (choices, chosen, attributes) =>
  h(
    "select",
    attributes,
    choices.map(([value, label]) => h("option", { value, selected: String(value) === String(chosen ?? "") }, label)),
  );

/** @type {(name: string, label: string, choices: Choices, options?: FieldOptions) => HTMLElement} */
export const selectField = (name, label, choices, { hint, value, ...attributes } = {}) =>
  labelled(name, label, select(choices, value, { name, ...attributes }), hint);

/** @type {(label: Child, attributes: Attributes, hint?: Child) => HTMLElement} */
export const tick = (label, attributes, hint) =>
  h(
    "label",
    { class: "tick" },
    h("input", { type: "checkbox", ...attributes }),
    h("span", { class: "lines" }, h("span", {}, label), hint && h("small", {}, hint)),
  );

/** @type {(name: string, legend: string, ...content: Child[]) => HTMLFieldSetElement} */
export function fieldset(name, legend, ...content) {
  const id = newId();
  const error = h("p", { class: "error", id });
  return h("fieldset", { "data-field": name, "aria-describedby": id }, h("legend", {}, legend), content, error);
}

/** @param {Child[]} fields */
export const pair = (...fields) => h("div", { class: "pair" }, fields);

/**
 * Gives the problems that no field has a place for.
 * @type {(element: HTMLFormElement, problems: FieldProblem[]) => FieldProblem[]}
 */
function showProblems(element, problems) {
  for (const error of element.querySelectorAll(".error")) fill(error);
  for (const control of element.querySelectorAll("[aria-invalid]")) control.removeAttribute("aria-invalid");
  const places = [...element.querySelectorAll("[data-field]")];
  return problems.filter(({ field, message }) => {
    const path = `${field.replace(/\[(\d+)]/g, ".$1")}.`;
    const place = places.findLast((place) => path.startsWith(`${place.getAttribute("data-field")}.`));
    place?.querySelector(":scope > .error")?.append(`${message} `);
    place?.querySelector("input, select, textarea")?.setAttribute("aria-invalid", "true");
    return !place;
  });
}

/** @param {HTMLFormElement} element What the browser itself finds wrong. */
function requireValid(element) {
  const problems = [...element.querySelectorAll("input")]
    .filter((input) => input.willValidate && !input.validity.valid)
    .map((input) => ({
      field: input.name,
      message: input.validity.valueMissing ? "This field is required." : input.validationMessage,
    }));
  if (problems.length) throw new Problem(400, "Some fields are not valid.", problems);
}

/** @param {string} text */
export function toast(text) {
  const element = h("p", {}, text);
  fill(byId("toasts"), element);
  setTimeout(() => element.remove(), TOAST_MS);
}

/** @type {(text: string, run: () => Promise<unknown>, options?: Parameters<typeof button>[2]) => HTMLElement} */
export function busyButton(text, run, options) {
  async function onclick() {
    if (control.ariaDisabled) return;
    control.ariaDisabled = "true";
    await run().catch((error) => toast(explain(error)));
    control.ariaDisabled = null;
  }
  const control = button(text, onclick, options);
  return control;
}

/** @type {(form: Form, options?: { done?: () => void, cancel?: Child }) => HTMLFormElement} */
export function form({ fields, action, danger, submit }, { done, cancel } = {}) {
  const alert = h("div", { role: "alert" });
  // Not `disabled` while it works, which would drop the focus.
  const go = h("button", { class: danger ? "primary danger" : "primary" }, action);

  /** @param {Event} event */
  async function onsubmit(event) {
    event.preventDefault();
    if (go.ariaDisabled) return;
    go.ariaDisabled = "true";
    fill(alert);
    showProblems(element, []);
    try {
      requireValid(element);
      const outcome = await submit(new Values(element));
      if (outcome) toast(outcome);
      done?.();
    } catch (error) {
      const problems = error instanceof Problem ? error.fields : [];
      if (showProblems(element, problems).length || !problems.length) fill(alert, note(explain(error), "bad"));
      const first = element.querySelector("[aria-invalid]");
      if (first instanceof HTMLElement) first.focus();
      (first?.closest("[data-field]") ?? alert).scrollIntoView({ block: "nearest" });
    } finally {
      go.ariaDisabled = null;
    }
  }

  const element = h(
    "form",
    { novalidate: true, onsubmit },
    h("div", { class: "fields" }, alert, fields),
    h("div", { class: "buttons" }, cancel, go),
  );
  return element;
}
