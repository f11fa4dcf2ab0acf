// Creating or inviting a user.

import { call } from "../api.js";
import { h } from "../ui/dom.js";
import { field, fieldset, NEW_PASSWORD, pair, passwordField, Refusal, selectField, tick } from "../ui/form.js";
import { nameOf } from "../ui/parts.js";
import { openDialog } from "./dialog.js";
import { membershipFields } from "./memberships.js";
import { KIND_HINT, KINDS, LANGUAGES } from "./profile.js";

/** @type {(rights: Rights, catalogue: Catalogue) => void} */
export function createUser(rights, catalogue) {
  const password = h(
    "div",
    { class: "stack", hidden: true },
    passwordField("password", "Password", NEW_PASSWORD),
    tick("They must change it when they sign in", { name: "must_change_password", checked: true }),
  );
  /** @type {(value: string) => Attributes} */
  const way = (value) => ({
    type: "radio",
    name: "way",
    value,
    onchange: () => (password.hidden = value === "invite"),
  });

  openDialog("New user", {
    fields: [
      pair(field("first_name", "First name"), field("last_name", "Last name")),
      pair(field("email", "E-mail", { inputmode: "email" }), field("username", "Username")),
      pair(
        rights.isAdmin && selectField("kind", "Kind", KINDS, { hint: KIND_HINT }),
        selectField("locale", "Language of mail", LANGUAGES),
      ),
      fieldset(
        "way",
        "First sign-in",
        pair(
          tick("Invite by mail", { ...way("invite"), checked: true }, "They choose their own password."),
          tick("Set a password now", way("password"), "No mail is sent."),
        ),
      ),
      password,
      membershipFields(rights, "create", catalogue),
    ],
    action: "Create user",
    async submit(values) {
      const invites = values.text("way") === "invite";
      if (invites && !values.text("email")) throw new Refusal("email", "An invitation needs an address.");
      if (!invites && !values.exact("password")) throw new Refusal("password", "This field is required.");
      const names = ["first_name", "last_name", "email", "username", "kind", "locale"];
      const body = {
        ...Object.fromEntries(names.map((name) => [name, values.text(name) ?? undefined])),
        ...(!invites && {
          password: values.exact("password"),
          must_change_password: values.has("must_change_password"),
        }),
        group_ids: values.list("group_ids").map(Number),
        role_ids: values.list("role_ids").map(Number),
      };
      /** @type {User} */
      const user = await (await call("POST", "/directory/users", { body })).json();
      if (rights.has("view", user)) location.hash = `#/users/${user.id}`;
      return invites ? `An invitation is on its way to ${user.email}.` : `${nameOf(user)} can sign in now.`;
    },
  });
}
