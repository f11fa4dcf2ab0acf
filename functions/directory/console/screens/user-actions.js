// What can be done to another user's account: resets, signing out, and every change of status.

import { call } from "../api.js";
import { NEW_PASSWORD, passwordField, tick } from "../ui/form.js";
import { actionRow, button, card, dateAndTime, invitationState, nameOf, note } from "../ui/parts.js";
import { changeUser } from "./change-user.js";
import { confirmAction, openDialog } from "./dialog.js";
import { aboutFactors, aboutIdentities, factorNames } from "./factors.js";
import { place } from "./place.js";
import { sessionRow } from "./sessions.js";

const SESSIONS_SHOWN = 10;

/**
 * A row whose button asks before it acts.
 * @type {(heading: string, about: Child, question: Parameters<typeof confirmAction>[0]) => Child}
 */
const askingRow = (heading, about, question) =>
  actionRow(
    heading,
    about,
    button(question.action, () => confirmAction(question), { kind: question.danger ? "danger" : "" }),
  );

/** @param {User} user */
function aboutInvitation(user) {
  if (!user.invitation) return "They have no password, and no invitation is waiting.";
  const ending = invitationState(user) === "invited" ? ". It is waiting, and works until " : ". It expired on ";
  return ["Sent on ", dateAndTime(user.invitation.sent_at), ending, dateAndTime(user.invitation.expires_at), "."];
}

/** @type {(record: Versioned<User>, takesOver: boolean, connections: Connection[]) => Child} */
export function signInCard(record, takesOver, connections) {
  const user = record.value;
  const name = nameOf(user);
  const isTrusted = user.email_status !== "claimed" || user.status === "pending";
  const address = user.recovery_email ?? (isTrusted ? user.email : null);
  const sendLink = () => call("POST", `${record.path}/password-reset`);
  const reset = () =>
    askingRow("Password reset", "Mail them a link to choose a new one.", {
      heading: "Send a reset link?",
      text: `It goes to ${address}, and works for one hour. Their password stays until they use it.`,
      action: "Send link",
      run: sendLink,
      outcome: `A reset link is on its way to ${address}.`,
    });
  const invitation = () =>
    askingRow("Invitation", aboutInvitation(user), {
      heading: "Send an invitation?",
      text: `It goes to ${address}, and works for 24 hours.`,
      action: user.invitation ? "Invite again" : "Invite",
      run: sendLink,
      outcome: `An invitation is on its way to ${address}.`,
    });
  const linked = aboutIdentities(user, connections);
  return card(
    "Sign-in",
    null,
    address && ["active", "pending"].includes(user.status) && (user.has_password || linked ? reset() : invitation()),
    takesOver &&
      actionRow(
        "Password",
        user.must_change_password ? "They must change it when they sign in." : "Choose one for them.",
        button("Set password", () => setPassword(record)),
      ),
    takesOver && factorNames(user).length > 0
      ? askingRow("Second factors", aboutFactors(user), {
          heading: `Remove the second factors of ${name}?`,
          text: "Their password alone then signs in, and their sessions end. If they have one, their providers are unlinked. First make sure that it is they who ask.",
          action: "Remove factors",
          danger: true,
          run: () => call("DELETE", `${record.path}/second-factors`),
          outcome: `${name} has no second factor now.`,
        })
      : actionRow("Second factors", aboutFactors(user), null),
    linked &&
      (takesOver
        ? askingRow("Linked providers", linked, {
            heading: `Unlink the providers of ${name}?`,
            text: "Their sessions end. A provider that vouches for their address in your domains links itself again.",
            action: "Unlink",
            danger: true,
            run: () => call("DELETE", `${record.path}/identities`),
            outcome: `${name} has no linked provider now.`,
          })
        : actionRow("Linked providers", linked, null)),
  );
}

/** @type {(record: Versioned<User>, sessions: Session[]) => Child} */
export function sessionsCard(record, sessions) {
  const name = nameOf(record.value);
  const signOut = () =>
    confirmAction({
      heading: `Sign ${name} out everywhere?`,
      text: "All their sessions end at once. They can sign in again.",
      action: "Sign out everywhere",
      run: () => call("DELETE", `${record.path}/sessions`),
      outcome: `${name} is signed out everywhere.`,
    });
  const rows = sessions
    .toReversed()
    .slice(0, SESSIONS_SHOWN)
    .map((session) => sessionRow(session));
  return card(
    "Sessions",
    button("Sign out everywhere", signOut),
    rows.length ? rows : actionRow("Not signed in", "They have no session on any device.", null),
    sessions.length > rows.length && actionRow(`And ${sessions.length - rows.length} older`, "", null),
  );
}

/** @param {Versioned<User>} record */
function setPassword(record) {
  const { email, recovery_email: recovery } = record.value;
  openDialog(`Set a password for ${nameOf(record.value)}`, {
    fields: [
      note("This signs them out everywhere. They are mailed that it changed: tell them the password yourself."),
      recovery &&
        note(
          `This also ends the recovery address ${recovery}. If ${email} is not theirs, set their e-mail too.`,
          "warn",
        ),
      passwordField("password", "New password", { ...NEW_PASSWORD, required: true }),
      tick("They must change it when they sign in", { name: "must_change_password", checked: true }),
    ],
    action: "Set password",
    async submit(values) {
      const body = { password: values.exact("password"), must_change_password: values.has("must_change_password") };
      await changeUser(record, body);
      return "The password is set.";
    },
  }).classList.add("narrow");
}

/** @type {(record: Versioned<User>, rights: Rights, roles: Role[]) => Child} */
export function standingCard(record, rights, roles) {
  const [name, { status }] = [nameOf(record.value), record.value];
  /** @type {(action: string, state: string, text: string, run: () => Promise<unknown>, danger?: boolean) => Child} */
  const row = (action, state, text, run, danger = true) =>
    askingRow(`${action} this user`, text, {
      heading: `${action} ${name}?`,
      text,
      action,
      danger,
      run,
      outcome: `${name} is ${state}.`,
    });
  const setStatus = (/** @type {Status} */ status) => () => changeUser(record, { status });
  const remove = () => changeUser(record, undefined, { method: "DELETE" });
  const restore = () => changeUser(record, undefined, { method: "POST", suffix: "/restore" });
  const erase = async () => {
    await changeUser(record, undefined, { method: "DELETE", suffix: "?erase=true" });
    location.hash = place.address;
  };

  const enable = (/** @type {string} */ action) =>
    row(action, "active", "They can sign in from now on.", setStatus("active"), false);
  const disable = () =>
    row(
      "Disable",
      "disabled",
      "For somebody who has left or is away. They are signed out until an admin enables them.",
      setStatus("disabled"),
    );
  const forAdmins = {
    pending: () => [enable("Activate"), disable()],
    active: () => [
      disable(),
      row(
        "Lock",
        "locked",
        "For an account that may be in the wrong hands. It shuts them out too, but enabling many users at once does not lift it.",
        setStatus("locked"),
      ),
    ],
    disabled: () => enable("Enable"),
    locked: () => enable("Unlock"),
    deleted: () => [
      row("Restore", "restored", "They get back their earlier status, groups and roles.", restore, false),
      row("Erase", "erased", "Their record is removed for good. This cannot be undone.", erase),
    ],
  };
  const rows = [
    rights.isAdmin && forAdmins[status](),
    status !== "deleted" &&
      rights.may("delete", record.value, roles) &&
      row("Delete", "deleted", "Their sessions end and their names are freed. An admin can restore them.", remove),
  ];
  return rows.some(Boolean) && card("Status", null, rows);
}
