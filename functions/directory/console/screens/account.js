// One's own account, which every user has.

import { call, getAll } from "../api.js";
import { endSession } from "../session.js";
import { h } from "../ui/dom.js";
import { field, NEW_PASSWORD, passwordField, Refusal } from "../ui/form.js";
import { actionRow, badge, button, card, chips, facts, note, pageHead } from "../ui/parts.js";
import { confirmAction, openDialog } from "./dialog.js";
import { aboutFactors, aboutIdentities } from "./factors.js";
import { ownDataCard } from "./own-data.js";
import { profileCard } from "./profile.js";
import { deviceOf, sessionRow } from "./sessions.js";
import { weekCard } from "./week.js";

/** They only say what kind of user somebody is. */
const MARKS_OF_A_KIND = ["user", "customer", "operator"];

/** @type {(heading: string, form: import("../ui/form.js").Form) => void} */
const openNarrow = (heading, form) => openDialog(heading, form).classList.add("narrow");

const currentPassword = () =>
  passwordField("current_password", "Current password", { required: true, autocomplete: "current-password" });

/** @param {string} what */
const manage = (what) =>
  h("a", { href: "/oidc/factors?client_id=console", class: "button", "aria-label": `Manage ${what}` }, "Manage");

/** @param {Visit} visit */
export default async function accountPage({ own, rights }) {
  const me = own.value;
  /** @type {Session[]} */
  const sessions = await getAll("/identity/me/sessions");
  const { organization, groups } = me.effective_permissions;
  /** @type {[string, Child][]} */
  const inGroups = groups.map((group) => [
    `In ${group.name}`,
    chips(group.permissions, { code: true }) || "You are a member.",
  ]);
  const signIn = card(
    "Sign-in",
    null,
    actionRow(
      "Password",
      me.has_password
        ? "Changing it signs you out everywhere."
        : "You have none. Changing your address or erasing your account needs one.",
      me.has_password
        ? button("Change", () => changePassword(me), { label: "Change password" })
        : me.email &&
            me.email_status !== "claimed" &&
            h("a", { href: "/oidc/forgot", class: "button" }, "Set one by mail"),
    ),
    actionRow("Second factors", aboutFactors(me), manage("second factors")),
    me.identities.length > 0 && actionRow("Linked providers", aboutIdentities(me), manage("linked providers")),
    actionRow(
      "E-mail",
      me.pending_email ? `Waiting for you to confirm ${me.pending_email}.` : (me.email ?? "You have no address."),
      me.has_password && button("Change", () => changeEmail(null), { label: "Change e-mail" }),
    ),
    me.email &&
      !me.email_verified &&
      actionRow(
        "Verify your e-mail",
        me.recovery_email ? `Until you do, resets go to ${me.recovery_email}.` : "Show that this mailbox is yours.",
        me.has_password ? button("Verify", () => changeEmail(me.email), { label: "Verify e-mail" }) : manage("e-mail"),
      ),
    me.has_password &&
      actionRow("Erase my account", "Removes your record for good.", button("Erase", erase, { kind: "danger" })),
  );
  const held = organization.filter((name) => !MARKS_OF_A_KIND.includes(name));
  const access = facts([
    ["Your permissions", chips(held, { code: true }) || "You can manage your own account."],
    ["Your level", !rights.isAdmin && rights.isManager && `${me.level}: you manage users and roles up to it.`],
    ...inGroups,
  ]);
  const hasData = me.external_id || Object.keys({ ...me.attributes, ...me.preferences }).length > 0;
  return [
    pageHead("My account", "Your profile, your password, and where you are signed in."),
    h(
      "div",
      { class: "columns" },
      h(
        "div",
        { class: "stack" },
        profileCard(own, { email: false, kind: false }),
        card("Access", null, access),
        hasData && ownDataCard(own, ["preferences"]),
      ),
      h("div", { class: "stack" }, signIn, card("Sessions", null, sessions.reverse().map(ownSession))),
    ),
    weekCard(own, true),
  ];
}

/** @param {Session} session */
function ownSession(session) {
  const [id, device] = [session.id, deviceOf(session.user_agent)];
  const end = () =>
    confirmAction({
      heading: "End this session?",
      text: `${device} will have to sign in again.`,
      action: "End session",
      run: () => call("DELETE", `/identity/me/sessions/${id}`),
      outcome: "The session is over.",
    });
  const ending = button("End", end, { label: `End the session of ${device}` });
  return sessionRow(session, session.current ? badge("This one", "good") : ending);
}

/** @param {Me} me */
function changePassword(me) {
  openNarrow("Change your password", {
    fields: [
      // Tells a password manager whose password this is.
      h("input", { hidden: true, autocomplete: "username", value: me.username ?? me.email }),
      currentPassword(),
      passwordField("new_password", "New password", { ...NEW_PASSWORD, required: true }),
    ],
    action: "Change password",
    async submit(values) {
      const body = { current_password: values.exact("current_password"), new_password: values.exact("new_password") };
      if (body.new_password === body.current_password)
        throw new Refusal("new_password", "Choose a different password.");
      await call("POST", "/identity/me/password", { body });
      endSession("Your password is changed. Sign in with the new one.");
    },
  });
}

/** @param {string | null} current The address to verify, if no new one is wanted. */
function changeEmail(current) {
  openNarrow(current ? "Verify your e-mail" : "Change your e-mail", {
    fields: [
      current
        ? note(`We will mail a link to ${current}.`)
        : field("email", "New e-mail", {
            required: true,
            inputmode: "email",
            hint: "The old one stays until you use the link that we mail to this one.",
          }),
      currentPassword(),
    ],
    action: "Send the link",
    async submit(values) {
      const body = { email: current ?? values.text("email"), current_password: values.exact("current_password") };
      await call("POST", "/identity/me/email", { body });
      return `A link is on its way to ${body.email}.`;
    },
  });
}

function erase() {
  openNarrow("Erase your account?", {
    fields: [
      note("Your account and its personal data are removed for good. Not even an admin can bring them back.", "warn"),
      passwordField("password", "Your password", { required: true, autocomplete: "current-password" }),
    ],
    action: "Erase my account",
    danger: true,
    async submit(values) {
      await call("DELETE", "/identity/me", { body: { password: values.exact("password") } });
      history.replaceState(null, "", location.pathname);
      endSession("Your account is erased.");
    },
  });
}
