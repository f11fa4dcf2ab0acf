//! A fast hash is nearly as good as the password to whoever reads it, so only an Argon2id of it is stored.

use ::argon2::Block;
use aws_lc_rs::digest::{SHA256, digest};

use super::phc::{Derivation, MIN_OUTPUT_BYTES, Setting};
use super::{argon2, damaged};
use crate::Result;
use crate::auth::argon::{argon2_matches, new_hash};
use crate::input::Refusal;
use crate::model::{HashScheme, StoredPassword};

/// It is followed by the fast hash without its output, and then by the Argon2id.
pub(super) const MARK: &str = "$wrapped";

#[derive(Clone)]
pub(crate) struct WeakHash {
    /// `None` for a bare SHA-256, which has a scheme of its own.
    setting: Option<String>,
    /// What Argon2id takes for the password.
    stand_in: String,
}

pub(in crate::auth) fn sha256_hex(password: &str) -> String {
    hex::encode(digest(&SHA256, password.as_bytes()))
}

fn stand_in(output: &[u8]) -> String {
    hex::encode(&output[..MIN_OUTPUT_BYTES])
}

impl WeakHash {
    pub(super) fn bare_sha256(hex: &str) -> Self {
        Self { setting: None, stand_in: hex.to_ascii_lowercase() }
    }

    pub(super) fn new(setting: &str, output: &[u8]) -> Self {
        Self { setting: Some(setting.to_owned()), stand_in: stand_in(output) }
    }

    pub(in crate::auth) fn wrap(&self, memory: &mut Vec<Block>) -> Result<StoredPassword> {
        let argon2 = new_hash(&self.stand_in, memory)?;
        let (hash, scheme) = match &self.setting {
            Some(setting) => (format!("{MARK}{setting}{argon2}"), HashScheme::Imported),
            None => (argon2, HashScheme::WrappedSha256),
        };
        Ok(StoredPassword { hash, scheme, expires_at: None })
    }
}

pub(super) struct Wrapped<'a> {
    inner: Box<dyn Derivation>,
    argon2: &'a str,
}

impl<'a> Wrapped<'a> {
    pub fn parse(hash: &'a str) -> Result<Self, Refusal> {
        let rest = &hash[MARK.len()..];
        let (setting, outer) = rest.split_at(rest.rfind("$argon2id$v=").ok_or_else(|| damaged("wrapped"))?);
        let inner = Some(Setting::parse(setting).derivation()?).filter(|inner| inner.is_weak());
        Ok(Self { inner: inner.ok_or_else(|| damaged("wrapped"))?, argon2: argon2::checked(outer)? })
    }

    pub fn matches(&self, typed: &str, memory: &mut Vec<Block>) -> Result<bool> {
        self.inner.outputs(typed)?.iter().try_fold(false, |has_matched, output| {
            Ok(has_matched || argon2_matches(self.argon2, &stand_in(output), memory)?)
        })
    }
}
