// What a team's applications keep on a user.

import { isObject, mergePatch, parseExactly } from "../json.js";
import { h } from "../ui/dom.js";
import { field, Refusal, textArea } from "../ui/form.js";
import { button, card, chips, facts } from "../ui/parts.js";
import { changeUser } from "./change-user.js";
import { openDialog } from "./dialog.js";

/** @typedef {"external_id" | "attributes" | "preferences"} Field */

const OBJECTS = /** @type {const} */ ([
  [
    "attributes",
    "Attributes",
    "A JSON object. The user can read it, but not change it. A key that is null is removed.",
  ],
  ["preferences", "Preferences", "A JSON object. The user can change it too."],
]);

/** @param {JsonObject} object */
const printed = (object) => (Object.keys(object).length ? JSON.stringify(object, null, 2) : "");

/** @type {(record: Versioned<User>, editable: Field[]) => HTMLElement} */
export function ownDataCard(record, editable) {
  const user = record.value;
  const none = () => h("span", { class: "soft" }, "None");
  /** @type {[string, Child][]} */
  const objects = OBJECTS.map(([name, label]) => [
    label,
    printed(user[name]) ? h("code", { class: "json" }, printed(user[name])) : none(),
  ]);
  /** @type {[string, Child][]} */
  const provisioned = user.scim ? [["SCIM name", chips([user.scim.user_name], { code: true })]] : [];
  const details = printed(user.scim?.details ?? {});
  if (details) provisioned.push(["From SCIM", h("code", { class: "json" }, details)]);
  return card(
    "Application data",
    editable.length > 0 && button("Edit", () => edit(record, editable), { label: "Edit application data" }),
    facts([
      ["External id", user.external_id ? chips([user.external_id], { code: true }) : none()],
      ...objects,
      ...provisioned,
    ]),
  );
}

/** @type {(name: string, text: string | null) => JsonObject} */
function objectIn(name, text) {
  let value;
  try {
    value = parseExactly(text ?? "{}");
  } catch (error) {
    throw new Refusal(name, `This is not valid JSON: ${/** @type {Error} */ (error).message}.`);
  }
  if (!isObject(value)) throw new Refusal(name, 'Must be a JSON object, such as {"plan": "gold"}.');
  return value;
}

/** @type {(record: Versioned<User>, editable: Field[]) => void} */
function edit(record, editable) {
  const [user, hasId] = [record.value, editable.includes("external_id")];
  const objects = OBJECTS.filter(([name]) => editable.includes(name));
  openDialog("Edit application data", {
    fields: [
      hasId && field("external_id", "External id", { value: user.external_id, hint: "Their id in another system." }),
      objects.map(([name, label, hint]) =>
        textArea(name, label, printed(user[name]), { rows: 6, spellcheck: "false", class: "json", hint }),
      ),
    ],
    action: "Save",
    async submit(values) {
      const id = values.text("external_id");
      const patches = objects.map(([name]) => [name, mergePatch(user[name], objectIn(name, values.text(name)))]);
      await changeUser(record, {
        ...Object.fromEntries(patches),
        ...(hasId && id !== user.external_id && { external_id: id }),
      });
      return "The data is saved.";
    },
  });
}
