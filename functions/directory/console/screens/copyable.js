// A value to paste into another program.

import { h } from "../ui/dom.js";
import { toast } from "../ui/form.js";
import { button } from "../ui/parts.js";

/** @type {(label: string, value: string) => [string, Child]} One of a card's facts. */
export function copyable(label, value) {
  const copy = () => navigator.clipboard.writeText(value).then(() => toast(`${label} is copied.`));
  const control = button("", copy, { icon: "copy", kind: "quiet", label: `Copy ${label}` });
  return [label, h("div", { class: "copyable" }, h("code", {}, value), control)];
}
