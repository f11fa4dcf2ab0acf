// Building the page. A string always becomes a text node, so nothing that a user typed can be markup.

/** @type {(child: Child) => (Node | string)[]} */
function nodesOf(child) {
  if (Array.isArray(child)) return child.flatMap(nodesOf);
  if (typeof child === "number") return [String(child)];
  return child ? [child] : [];
}

/** @type {(parent: Element, ...children: Child[]) => void} */
export const fill = (parent, ...children) => parent.replaceChildren(...nodesOf(children));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes] A function listens to the event that its key names, as in `onclick`.
 * @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice("on".length), value);
    else if (value || value === 0 || value === "") element.setAttribute(name, value === true ? "" : String(value));
  }
  fill(element, children);
  return element;
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

let ids = 0;
export const newId = () => `id-${++ids}`;

/** Gives a function that focuses what has the focus now, or what has taken its place since. */
export function rememberFocus() {
  const nameOf = (/** @type {Element} */ element) => element.ariaLabel ?? element.textContent;
  const before = document.activeElement ?? document.body;
  return () => {
    const twin = [...document.querySelectorAll("main button")].find((other) => nameOf(other) === nameOf(before));
    const target = before.isConnected && before !== document.body ? before : (twin ?? document.querySelector("h1"));
    if (target instanceof HTMLElement) target.focus({ preventScroll: true });
  };
}

/** Reads the current screen's data again, and redraws it. */
export const refresh = () => void dispatchEvent(new Event("refresh"));

/** @param {() => void} listener */
export const onRefresh = (listener) => addEventListener("refresh", listener);
