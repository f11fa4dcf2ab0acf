//! RS256, for the tokens that applications get.
//!
//! An RSA key cannot be derived from the secret as the others are. So one is made for each version of the secret,
//! and stored sealed under it.

use aws_lc_rs::digest::{SHA256, digest};
use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::{KeyPair, KeySize, PublicKeyComponents};
use aws_lc_rs::signature::{KeyPair as _, RSA_PKCS1_2048_8192_SHA256, RSA_PKCS1_SHA256};
use jiff::Timestamp;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::KeySet;
use super::cipher::{Cipher, decode, encode};
use crate::{Error, Result, random};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct RsaKey {
    /// The id of the secret's version, and part of the key's own hash: a restored table may get a second key for
    /// one version, and consumers fetch keys again only for a new id.
    kid: String,
    n: String,
    e: String,
    /// A nonce, then the encrypted PKCS#8.
    sealed: String,
    /// Until then it is only published.
    pub signs_from: Timestamp,
}

pub(crate) struct Signer {
    header: String,
    pair: KeyPair,
}

impl RsaKey {
    pub fn generate(keys: &KeySet, signs_from: Timestamp) -> Result<Self> {
        let pair = KeyPair::generate(KeySize::Rsa2048).map_err(Error::internal)?;
        let PublicKeyComponents::<Vec<u8>> { n, e } = pair.public_key().into();
        let kid = format!("{}-{}", keys.id, hex::encode(&digest(&SHA256, &n).as_ref()[..4]));
        let private = pair.as_der().map_err(Error::internal)?;
        let sealed = Cipher::new(keys.sealing.as_ref())?.seal(random::bytes()?, &kid, private.as_ref())?;
        Ok(Self { kid, n: encode(n), e: encode(e), sealed, signs_from })
    }

    pub fn unseal(&self, keys: &KeySet) -> Result<Signer> {
        let private = Cipher::new(keys.sealing.as_ref())?.open(&self.kid, &self.sealed);
        let pair = private.and_then(|private| KeyPair::from_pkcs8(&private).ok());
        let pair = pair.ok_or_else(|| Error::Internal(format!("the signing key {} is damaged", self.kid)))?;
        Ok(Signer { header: encode(json!({"alg": "RS256", "typ": "JWT", "kid": self.kid}).to_string()), pair })
    }

    pub fn as_jwk(&self) -> Value {
        json!({"kty": "RSA", "alg": "RS256", "use": "sig", "kid": self.kid, "n": self.n, "e": self.e})
    }
}

impl Signer {
    pub fn sign(&self, claims: &impl Serialize) -> Result<String> {
        let message = format!("{}.{}", self.header, encode(serde_json::to_vec(claims).map_err(Error::internal)?));
        let mut signature = vec![0; self.pair.public_modulus_len()];
        (self.pair.sign(&RSA_PKCS1_SHA256, &SystemRandom::new(), message.as_bytes(), &mut signature))
            .map_err(Error::internal)?;
        Ok(format!("{message}.{}", encode(signature)))
    }
}

/// A token that says it is RS256.
pub(crate) struct Unverified<'a> {
    kid: String,
    message: &'a str,
    signature: Vec<u8>,
    claims: Value,
}

impl<'a> Unverified<'a> {
    pub fn parse(token: &'a str) -> Option<Self> {
        let (message, signature) = token.trim().rsplit_once('.')?;
        let (header, claims) = message.split_once('.')?;
        let json = |part| serde_json::from_slice::<Value>(&decode(part)?).ok();
        let kid = json(header).filter(|header| header["alg"] == "RS256")?["kid"].as_str()?.to_owned();
        Some(Self { kid, message, signature: decode(signature)?, claims: json(claims)? })
    }

    pub fn secret_version(&self) -> &str {
        self.kid.split('-').next().unwrap_or_default()
    }

    pub fn issued_at(&self) -> Option<Timestamp> {
        Timestamp::from_second(self.claims["iat"].as_i64()?).ok()
    }

    pub fn verify<T: DeserializeOwned>(self, key: &RsaKey) -> Option<T> {
        let public = PublicKeyComponents { n: decode(&key.n)?, e: decode(&key.e)? };
        public.verify(&RSA_PKCS1_2048_8192_SHA256, self.message.as_bytes(), &self.signature).ok()?;
        serde_json::from_value(self.claims).ok()
    }
}
