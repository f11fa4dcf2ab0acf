//! A user's second factors in an export.

use serde_json::{Value, json};

use crate::auth::passkeys::from_stored;
use crate::auth::{Sealer, Seed, decode};
use crate::input::{FromText, Refusal};
use crate::model::{Factors, Label, Moment, Passkey, PublicKey, Sealed, Totp, User};
use crate::ownership::promotion::SOMEBODY;
use crate::{Error, Result, request};

request! {
    pub(super) struct FactorsRecord {
        totp: Option<TotpRecord>,
        passkeys: Option<Vec<PasskeyRecord>>,
        recovery_code_hashes: Option<Vec<CodeHash>>,
        /// A manager who is no admin may hold one.
        passkeys_shared: Option<bool>,
    }

    pub(super) struct TotpRecord {
        secret: Option<Seed>,
        /// In place of `secret`, where the export could not open it.
        sealed_secret: Option<String>,
        last_step: Option<u32>,
    }

    pub(super) struct PasskeyRecord {
        id: Bytes,
        name: Label,
        user_handle: Bytes,
        public_key: KeyRecord,
        counter: u32,
        created_at: Moment,
        last_used_at: Option<Moment>,
    }

    pub(super) struct KeyRecord {
        kty: String,
        crv: Option<String>,
        x: Option<String>,
        y: Option<String>,
        n: Option<String>,
        e: Option<String>,
    }
}

#[derive(Clone)]
pub(super) struct Bytes(String);

impl FromText for Bytes {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let fits = decode(text).is_some_and(|bytes| (1..1024).contains(&bytes.len()));
        fits.then(|| Self(text.to_owned())).ok_or_else(|| Refusal::invalid("Must be 1 to 1023 bytes in base64url."))
    }
}

#[derive(Clone)]
pub(super) struct CodeHash(String);

impl FromText for CodeHash {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let hash = hex::decode(text).ok().filter(|bytes| bytes.len() == 32).map(|bytes| Self(hex::encode(bytes)));
        hash.ok_or_else(|| Refusal::invalid("Must be a SHA-256 in hex."))
    }
}

/// `None` for a user who has none. Without the sealing secret, a seed stays sealed.
pub(super) async fn exported(user: &User, sealer: &Sealer) -> Result<Option<Value>> {
    let factors = user.factors();
    if !user.is_enrolled() {
        return Ok(None);
    }
    let totp = match &factors.totp {
        Some(Totp { seed, last_step }) if sealer.has_secret() => {
            json!({"secret": Seed::open(seed, sealer).await?.in_base32(), "last_step": last_step})
        }
        Some(Totp { seed, last_step }) => json!({"sealed_secret": seed, "last_step": last_step}),
        None => Value::Null,
    };
    Ok(Some(json!({
        "totp": totp,
        "passkeys": factors.passkeys,
        "recovery_code_hashes": factors.recovery_codes,
        "passkeys_shared": !factors.passkeys_known_to.is_empty(),
    })))
}

impl FactorsRecord {
    pub async fn read(&self, sealer: &Sealer) -> Result<Factors> {
        let passkeys = self.passkeys.iter().flatten().map(PasskeyRecord::read).collect::<Result<Vec<_>>>()?;
        if passkeys.len() > Factors::MAX_PASSKEYS {
            return Err(Error::invalid("second_factors.passkeys", "A user can have at most 10."));
        }
        let totp = match &self.totp {
            Some(totp) => Some(totp.read(sealer).await?),
            None if passkeys.is_empty() => {
                return Err(Error::invalid("second_factors", "Must have a totp or a passkey."));
            }
            None => None,
        };
        Ok(Factors {
            totp,
            recovery_codes: self.recovery_code_hashes.iter().flatten().map(|hash| hash.0.clone()).collect(),
            passkeys_known_to: self
                .passkeys_shared
                .filter(|is_so| *is_so && !passkeys.is_empty())
                .map(|_| SOMEBODY)
                .into_iter()
                .collect(),
            passkeys,
        })
    }
}

impl TotpRecord {
    async fn read(&self, sealer: &Sealer) -> Result<Totp> {
        let wrong = |message| Error::invalid("second_factors.totp", message);
        if !sealer.has_secret() {
            return Err(wrong(
                "A TOTP needs the sealing secret. Pass --sealing-secret, with the stack's output SealingSecretArn.",
            ));
        }
        let seed = match (&self.secret, &self.sealed_secret) {
            (Some(seed), None) => seed.clone(),
            (None, Some(sealed)) => Seed::try_open(&Sealed(sealed.clone()), sealer).await?.ok_or_else(|| {
                wrong("It is sealed under another deployment's secret. Export it again there, with --sealing-secret.")
            })?,
            _ => return Err(wrong("Must have either secret or sealed_secret.")),
        };
        Ok(Totp { seed: seed.seal(sealer).await?, last_step: self.last_step.unwrap_or(0).into() })
    }
}

impl PasskeyRecord {
    fn read(&self) -> Result<Passkey> {
        let KeyRecord { kty, crv, x, y, n, e } = &self.public_key;
        let key = serde_json::from_value::<PublicKey>(json!({"kty": kty, "crv": crv, "x": x, "y": y, "n": n, "e": e}));
        let unknown =
            || Error::invalid("second_factors.passkeys", "public_key must be a JSON Web Key: P-256, P-384 or RSA.");
        Ok(Passkey {
            id: self.id.0.clone(),
            name: self.name.clone(),
            user_handle: self.user_handle.0.clone(),
            public_key: key.ok().filter(|key| from_stored(key).is_some()).ok_or_else(unknown)?,
            counter: self.counter,
            created_at: self.created_at.0,
            last_used_at: self.last_used_at.map(|moment| moment.0),
        })
    }
}

/// The export has the last word on which factors `user` has. Of a set of codes that they still have, it brings back
/// none that was spent since.
pub(super) fn restore(mut restored: Factors, user: &mut User) {
    let stored = user.factors();
    if let Some((ours, theirs)) = restored.totp.as_mut().zip(stored.totp.as_ref()).filter(|(a, b)| a.seed == b.seed) {
        ours.last_step = ours.last_step.max(theirs.last_step);
    }
    if user.is_enrolled()
        && !restored.is_empty()
        && stored.recovery_codes.iter().all(|code| restored.recovery_codes.contains(code))
    {
        restored.recovery_codes.clone_from(&stored.recovery_codes);
    }
    let mut keeps_a_passkey = false;
    for passkey in &mut restored.passkeys {
        if let Some(held) = stored.passkeys.iter().find(|held| held.id == passkey.id) {
            (passkey.counter, passkey.last_used_at, keeps_a_passkey) = (held.counter, held.last_used_at, true);
        }
    }
    let differs = restored.has_other_totp_than(stored) || restored.has_other_passkeys_than(stored);
    if (keeps_a_passkey || !differs) && !stored.passkeys_known_to.is_empty() {
        restored.passkeys_known_to.clone_from(&stored.passkeys_known_to);
    }
    if differs {
        user.end_sessions(None);
    }
    user.security.factors = restored;
}
