// A person's profile: the card that shows it, and the form that changes it.

import { h } from "../ui/dom.js";
import { field, pair, selectField } from "../ui/form.js";
import { badge, button, capitalized, card, chips, dateAndTime, facts, lastSignIn } from "../ui/parts.js";
import { changeUser } from "./change-user.js";
import { openDialog } from "./dialog.js";

/** @typedef {import("../ui/form.js").Choices} Choices */
/** @typedef {{ email: boolean, kind: boolean }} Editable Whether these two can be changed as well. */

/** @type {Choices} */
export const KINDS = ["member", "operator", "customer"].map((kind) => [kind, capitalized(kind)]);
const ABOUT_KINDS = {
  member: "an ordinary user",
  operator: "has a working week and a public profile",
  customer: "what a sign-up makes",
};
export const KIND_HINT =
  "Member suits most. An operator has a working week, and a sign-up makes a customer. Both have a public profile.";
/** @type {Choices} */
export const LANGUAGES = [
  ["", "Default (English)"],
  ["en", "English"],
  ["it", "Italian"],
];
/** @type {Choices} */
const GENDERS = [
  ["", "Not given"],
  ["f", "Female"],
  ["m", "Male"],
  ["non-binary", "Non-binary"],
  ["altro", "Other"],
];

/** @type {(choices: Choices, value: string | null) => string | null} */
const labelOf = (choices, value) => value && (choices.find(([known]) => known === value.toLowerCase())?.[1] ?? value);

/** @type {(choices: Choices, value: string | null) => Choices} Other clients store values that are not on offer. */
const including = (choices, value) =>
  !value || choices.some(([known]) => known === value) ? choices : [...choices, [value, value]];

/** @param {User} user */
function emailBadge({ email_status: status }) {
  if (status === "proven") return badge("Verified", "good");
  return status === "claimed" ? badge("Unconfirmed", "warn") : badge("Unverified");
}

/** @type {(record: Versioned<User>, editable: Editable | false) => HTMLElement} */
export function profileCard(record, editable) {
  const user = record.value;
  const { street, number, postal_code: postalCode, city } = user.address ?? {};
  const lines = [
    [street, number],
    [postalCode, city],
  ].map((parts) => parts.filter(Boolean).join(" "));
  return card(
    "Profile",
    editable && button("Edit", () => editProfile(record, editable), { label: "Edit profile" }),
    facts([
      ["E-mail", user.email && [user.email, " ", emailBadge(user)]],
      ["Recovery e-mail", user.recovery_email],
      ["Username", user.username],
      ["First name", user.first_name],
      ["Last name", user.last_name],
      ["Display name", user.display_name],
      ["Kind", [capitalized(user.kind), h("small", {}, ` · ${ABOUT_KINDS[user.kind]}`)]],
      ["Title", user.title],
      ["Phone", user.phone],
      ["Address", lines.filter(Boolean).join(", ")],
      ["Gender", labelOf(GENDERS, user.gender)],
      ["Language", labelOf(LANGUAGES, user.locale)],
      ["Picture URL", user.picture],
      ["Job", user.operator_role],
      ["Services", chips(user.service_ids, { code: true })],
      ["Last sign-in", lastSignIn(user)],
      ["Created", dateAndTime(user.created_at)],
      ["Last changed", dateAndTime(user.updated_at)],
    ]),
  );
}

/** @type {(record: Versioned<User>, editable: Editable) => void} */
function editProfile(record, editable) {
  const user = record.value;
  /** @type {Map<string, string | null>} What each field began with, so that only changes are sent. */
  const initial = new Map();
  /** @type {(name: string, label: string, value?: string | null, options?: import("../ui/form.js").FieldOptions) => Child} */
  const text = (name, label, value, options) => {
    initial.set(name, value || null);
    return field(name, label, { value, ...options });
  };
  /** @type {(name: "kind" | "locale" | "gender", label: string, choices: Choices, hint?: string) => Child} */
  const choice = (name, label, choices, hint) => {
    initial.set(name, user[name]);
    return selectField(name, label, including(choices, user[name]), { value: user[name], hint });
  };

  const emailHint = user.recovery_email ? "Changes at once, and ends the recovery address." : "Changes at once.";
  openDialog("Edit profile", {
    fields: [
      pair(text("first_name", "First name", user.first_name), text("last_name", "Last name", user.last_name)),
      text("display_name", "Display name", user.display_name, { hint: "Optional. Shown in place of those two." }),
      pair(
        editable.email && text("email", "E-mail", user.email, { inputmode: "email", hint: emailHint }),
        text("username", "Username", user.username),
      ),
      pair(text("title", "Title", user.title), text("phone", "Phone", user.phone, { inputmode: "tel" })),
      editable.kind && choice("kind", "Kind", KINDS, KIND_HINT),
      pair(choice("locale", "Language of mail", LANGUAGES), choice("gender", "Gender", GENDERS)),
      user.kind === "operator" &&
        pair(
          text("operator_role", "Job", user.operator_role, { hint: "A description. It grants nothing." }),
          text("service_ids", "Service ids", user.service_ids.join(", "), { hint: "Separated by commas." }),
        ),
      text("picture", "Picture URL", user.picture, { inputmode: "url" }),
      h("h3", {}, "Address"),
      pair(
        text("address.street", "Street", user.address?.street),
        text("address.number", "Number", user.address?.number),
      ),
      pair(
        text("address.postal_code", "Postal code", user.address?.postal_code),
        text("address.city", "City", user.address?.city),
      ),
    ],
    action: "Save",
    async submit(values) {
      /** @type {Record<string, unknown> & { address?: object }} */
      const body = {};
      for (const [name, before] of initial) {
        const [value, part] = [values.text(name), name.split(".")[1]];
        if (value === before) continue;
        if (part) body.address = { ...body.address, [part]: value };
        else body[name] = name === "service_ids" ? (value?.match(/[^\s,;]+/g) ?? []) : value;
      }
      await changeUser(record, body);
      return "The profile is saved.";
    },
  });
}
