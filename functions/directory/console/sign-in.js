// The pages that come before the console: signing in, a forgotten password, and one that must be changed.

import { call, send, signIn, signOut } from "./api.js";
import { fill, h, refresh } from "./ui/dom.js";
import { field, form, NEW_PASSWORD, passwordField, Refusal } from "./ui/form.js";
import { button, note, title } from "./ui/parts.js";

/** @param {string} notice */
export function signInPage(notice) {
  const card = h("section", { class: "card" });
  const turnTo = (/** @type {Child} */ content) => {
    fill(card, content);
    (card.querySelector("input") ?? card.querySelector("h1"))?.focus();
  };
  const back = button("Back to sign-in", () => turnTo(signInForm("")), { kind: "link" });

  /** @type {(notice: string) => Child} */
  const signInForm = (notice) => [
    title("Sign in"),
    notice && note(notice),
    form({
      fields: [
        field("login", "Username or e-mail", { required: true, autofocus: true, autocomplete: "username" }),
        passwordField("password", "Password", { required: true, autocomplete: "current-password" }),
      ],
      action: "Sign in",
      submit: (values) => signIn({ login: values.text("login"), password: values.exact("password") }),
    }),
    button("Forgot your password?", () => turnTo(forgotForm()), { kind: "link" }),
  ];

  const forgotForm = () => [
    title("Reset your password"),
    h("p", { class: "soft" }, "We will mail you a link to choose a new one."),
    form({
      fields: field("email", "E-mail", { required: true, inputmode: "email", autocomplete: "email" }),
      action: "Send the link",
      async submit(values) {
        await send("POST", "/identity/password/forgot", { body: { email: values.text("email") } });
        const sent = `If an account has the address ${values.text("email")}, a link is on its way. It works for one hour.`;
        turnTo([title("Check your mail"), h("p", { class: "soft" }, sent), back]);
      },
    }),
    back,
  ];

  fill(card, signInForm(notice));
  return card;
}

/**
 * @param {Me} me
 * @returns {import("./ui/form.js").Form}
 */
export const passwordChange = (me) => ({
  fields: [
    // Tells a password manager whose password this is.
    h("input", { hidden: true, autocomplete: "username", value: me.username ?? me.email }),
    passwordField("current_password", "Current password", {
      required: true,
      autofocus: true,
      autocomplete: "current-password",
    }),
    passwordField("new_password", "New password", { ...NEW_PASSWORD, required: true }),
  ],
  action: "Change password",
  async submit(values) {
    const body = { current_password: values.exact("current_password"), new_password: values.exact("new_password") };
    if (body.new_password === body.current_password) throw new Refusal("new_password", "Choose a different password.");
    await call("POST", "/identity/me/password", { body });
    return "Your password is changed.";
  },
});

/** @param {Me} me */
export const forcedPasswordChange = (me) =>
  h(
    "section",
    { class: "card" },
    title("Choose a new password"),
    h("p", { class: "soft" }, "Your current one is temporary."),
    form(passwordChange(me), { done: refresh }),
    button("Sign out", signOut, { kind: "link" }),
  );
