// Second factors, as the lists and pages show them.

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
