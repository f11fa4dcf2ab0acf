//! The two ceremonies of WebAuthn. Making a challenge work only once is for the use cases.

use std::time::Duration;

use jiff::Timestamp;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use url::Url;
use webauthn_rs_core::WebauthnCore;
use webauthn_rs_core::proto::{
    AttestationFormat, COSEAlgorithm, COSEEC2Key, COSEKey, COSEKeyType, COSERSAKey, Credential, ECDSACurve,
    ParsedAttestation, PublicKeyCredential, RegisteredExtensions, UserVerificationPolicy,
};

use super::{decode, encode};
use crate::model::{Curve, Label, Passkey, Proof, PublicKey};
use crate::{Error, Result};

const BROWSER_WAITS: Duration = Duration::from_secs(300);
/// The fingerprint, face or PIN is what makes a passkey two factors.
const VERIFICATION: UserVerificationPolicy = UserVerificationPolicy::Required;
const MAX_ID_BYTES: usize = 1023;
const FLAGS_AT: usize = 32;
const BACKUP_ELIGIBLE: u8 = 0x08;

pub(crate) struct RelyingParty(WebauthnCore);

/// What the browser is asked, and what its answer is checked against.
pub(crate) struct Challenge {
    pub options: Value,
    pub state: Value,
}

/// A browser's answer to a request to sign in. Nothing in it is checked yet.
pub(crate) struct Assertion(PublicKeyCredential);

impl Assertion {
    pub fn parse(json: &str) -> Result<Self> {
        serde_json::from_str(json).map(Self).or(Err(Error::BadPasskey))
    }

    pub fn user_handle(&self) -> Option<String> {
        self.0.get_user_unique_id().map(encode)
    }

    pub fn is_by(&self, passkey: &Passkey) -> bool {
        encode(self.0.get_credential_id()) == passkey.id && self.user_handle().as_ref() == Some(&passkey.user_handle)
    }

    fn is_synced(&self) -> bool {
        self.0.response.authenticator_data.get(FLAGS_AT).is_some_and(|flags| flags & BACKUP_ELIGIBLE != 0)
    }
}

fn proof_of(is_synced: bool) -> Proof {
    if is_synced { Proof::SyncedPasskey } else { Proof::DevicePasskey }
}

fn challenge(options: impl Serialize, state: impl Serialize) -> Result<Challenge> {
    let both = serde_json::to_value(options).and_then(|options| Ok((options, serde_json::to_value(state)?)));
    both.map(|(options, state)| Challenge { options, state }).map_err(Error::internal)
}

fn restore<T: DeserializeOwned>(state: &Value) -> Result<T> {
    T::deserialize(state).or(Err(Error::BadPasskey))
}

impl RelyingParty {
    /// `None` where the public URL is an IP address, for which no browser makes a passkey.
    pub fn at(public_url: &str, product: &str) -> Option<Self> {
        let url = Url::parse(public_url).ok()?.join("/").ok()?;
        let origins = vec![url.clone()];
        Some(Self(WebauthnCore::new_unsafe_experts_only(product, url.domain()?, origins, BROWSER_WAITS, None, None)))
    }

    pub fn ask_to_create(&self, user_handle: &str, login: &str, held: &[Passkey]) -> Result<Challenge> {
        let handle = decode(user_handle).unwrap_or_default();
        let request = (self.0.new_challenge_register_builder(&handle, login, login).map_err(Error::internal)?)
            .user_verification_policy(VERIFICATION)
            // Only such a one can sign in with no name typed.
            .require_resident_key(true)
            .exclude_credentials(Some(held.iter().filter_map(|passkey| decode(&passkey.id)).collect()));
        let (options, state) = self.0.generate_challenge_register(request).map_err(Error::internal)?;
        challenge(options.public_key, state)
    }

    pub fn create(
        &self,
        answer: &str,
        state: &Value,
        user_handle: &str,
        name: Label,
        now: Timestamp,
    ) -> Result<(Passkey, Proof)> {
        let answer = serde_json::from_str(answer).or(Err(Error::BadPasskey))?;
        let made = self.0.register_credential(&answer, &restore(state)?, None).or(Err(Error::BadPasskey))?;
        let public_key = to_stored(&made.cred).filter(|_| (1..=MAX_ID_BYTES).contains(&made.cred_id.len()));
        let passkey = Passkey {
            id: encode(&made.cred_id),
            name,
            user_handle: user_handle.to_owned(),
            public_key: public_key.ok_or(Error::BadPasskey)?,
            counter: made.counter,
            created_at: now,
            last_used_at: None,
        };
        Ok((passkey, proof_of(made.backup_eligible)))
    }

    pub fn ask_to_sign_in(&self) -> Result<Challenge> {
        let request = self.0.new_challenge_authenticate_builder(Vec::new(), Some(VERIFICATION));
        let (options, state) =
            request.and_then(|it| self.0.generate_challenge_authenticate(it)).map_err(Error::internal)?;
        challenge(options.public_key, state)
    }

    /// Notes the use in `passkey`.
    pub fn verify(&self, assertion: &Assertion, state: &Value, passkey: &mut Passkey, now: Timestamp) -> Result<Proof> {
        let is_synced = assertion.is_synced();
        let credential = Credential {
            cred_id: decode(&passkey.id).ok_or(Error::BadPasskey)?,
            cred: from_stored(&passkey.public_key).ok_or(Error::BadPasskey)?,
            // A counter that goes back shows a copy, and a synced passkey is copied by design.
            counter: if is_synced { 0 } else { passkey.counter },
            transports: None,
            user_verified: true,
            // Real passkeys change this flag in both directions, so it is taken as they say it now.
            backup_eligible: is_synced,
            backup_state: false,
            registration_policy: VERIFICATION,
            extensions: RegisteredExtensions::none(),
            attestation: ParsedAttestation::default(),
            attestation_format: AttestationFormat::None,
        };
        let verified = self.0.authenticate_single_credential(&assertion.0, &restore(state)?, &credential);
        (passkey.counter, passkey.last_used_at) = (verified.or(Err(Error::BadPasskey))?.counter(), Some(now));
        Ok(proof_of(is_synced))
    }
}

fn to_stored(key: &COSEKey) -> Option<PublicKey> {
    let elliptic = |crv, key: &COSEEC2Key| PublicKey::Elliptic { crv, x: encode(&key.x), y: encode(&key.y) };
    match (&key.type_, &key.key) {
        (COSEAlgorithm::ES256, COSEKeyType::EC_EC2(key)) if key.curve == ECDSACurve::SECP256R1 => {
            Some(elliptic(Curve::P256, key))
        }
        (COSEAlgorithm::ES384, COSEKeyType::EC_EC2(key)) if key.curve == ECDSACurve::SECP384R1 => {
            Some(elliptic(Curve::P384, key))
        }
        (COSEAlgorithm::RS256, COSEKeyType::RSA(key)) => Some(PublicKey::Rsa { n: encode(&key.n), e: encode(key.e) }),
        _ => None,
    }
}

/// `None` for a key that is malformed.
pub(crate) fn from_stored(key: &PublicKey) -> Option<COSEKey> {
    Some(match key {
        PublicKey::Elliptic { crv, x, y } => {
            let (type_, curve, size) = match crv {
                Curve::P256 => (COSEAlgorithm::ES256, ECDSACurve::SECP256R1, 32),
                Curve::P384 => (COSEAlgorithm::ES384, ECDSACurve::SECP384R1, 48),
            };
            let [x, y] = [x, y].map(|text| decode(text).filter(|bytes| bytes.len() == size));
            COSEKey { type_, key: COSEKeyType::EC_EC2(COSEEC2Key { curve, x: x?, y: y? }) }
        }
        PublicKey::Rsa { n, e } => {
            let key = COSERSAKey { n: decode(n)?, e: decode(e)?.try_into().ok()? };
            COSEKey { type_: COSEAlgorithm::RS256, key: COSEKeyType::RSA(key) }
        }
    })
}
