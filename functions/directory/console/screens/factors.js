// Second factors and linked providers, as the lists and pages show them.

/** @type {Record<FactorPolicy, { label: string, hint: string }>} */
export const POLICIES = {
  optional: { label: "Optional", hint: "Each user decides." },
  admins: { label: "Required for admins", hint: "Everybody who holds admin." },
  everyone: { label: "Required for everyone", hint: "Every user. A service needs none." },
};

/** @param {User} user */
export function factorNames({ second_factors: { totp, passkeys } }) {
  const names = [totp && "Authenticator app", passkeys > 0 && (passkeys === 1 ? "Passkey" : `${passkeys} passkeys`)];
  return names.filter((name) => name !== false);
}

/** @param {User} user */
export function aboutFactors(user) {
  const names = factorNames(user);
  return names.length ? `${names.join(", ")}. Recovery codes left: ${user.second_factors.recovery_codes}.` : "None.";
}

/** @type {(user: User, connections?: Connection[]) => string} Only an admin can read the connections' names. */
export function aboutIdentities({ identities }, connections = []) {
  const name = (/** @type {string} */ handle) => connections.find((it) => it.handle === handle)?.name;
  const each = identities.map(({ connection, email }) => [name(connection), email].filter(Boolean).join(", as "));
  return each.map((text) => text || "A provider").join("; ");
}
