// Modal forms and confirmations.

import { h, newId, refresh, rememberFocus } from "../ui/dom.js";
import { form } from "../ui/form.js";
import { button } from "../ui/parts.js";

/**
 * Once the form succeeds, the dialog closes and the screen behind it is read again.
 * @param {string} heading
 * @param {import("../ui/form.js").Form} content
 * @param {string} [dismissal] The text of the button that only closes it.
 */
export function openDialog(heading, content, dismissal = "Cancel") {
  const [id, restoreFocus, address] = [newId(), rememberFocus(), location.hash];
  // Closing it while its request is under way would hide how that ended.
  /** @type {() => boolean} */
  const isBusy = () => dialog.querySelector("[aria-disabled]") !== null;
  const cancel = button(dismissal, () => isBusy() || dialog.close());
  const done = () => {
    dialog.close();
    if (location.hash === address) refresh();
  };
  const onclose = () => {
    dialog.remove();
    if (location.hash === address) restoreFocus();
  };
  const dialog = h(
    "dialog",
    { "aria-labelledby": id, onclose, oncancel: (event) => isBusy() && event.preventDefault() },
    h("h2", { id }, heading),
    form(content, { done, cancel }),
  );
  document.body.append(dialog);
  dialog.showModal();
  // With nothing to fill in, a hasty Enter must not confirm.
  const first = dialog.querySelector("input:not([hidden]), select, textarea") ?? cancel;
  if (first instanceof HTMLElement) first.focus();
  return dialog;
}

/**
 * @param {object} question
 * @param {string} question.heading
 * @param {string} question.text What will happen.
 * @param {string} question.action
 * @param {boolean} [question.danger]
 * @param {() => Promise<unknown>} question.run
 * @param {string} question.outcome
 */
export function confirmAction({ heading, text, action, danger, run, outcome }) {
  const fields = h("p", { class: "soft", id: newId() }, text);
  const dialog = openDialog(heading, { fields, action, danger, submit: () => run().then(() => outcome) });
  dialog.setAttribute("aria-describedby", fields.id);
  dialog.classList.add("narrow");
}
