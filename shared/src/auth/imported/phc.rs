//! Hashes of the form `$function$name=value,...$salt$output`, with salt and output in base64.

use aws_lc_rs::constant_time::verify_slices_are_equal;
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

use super::{WeakHash, damaged, digest, firebase, pbkdf2, scrypt, unknown, wordpress};
use crate::Result;
use crate::input::Refusal;

/// With less, a wrong password could match.
pub(super) const MIN_OUTPUT_BYTES: usize = 16;

/// A function, with its salt and costs.
pub(super) trait Derivation {
    /// For each password that the old system may have hashed when it was given `typed`. Where a function can give
    /// any length, this is the beginning that all lengths share.
    fn outputs(&self, typed: &str) -> Result<Vec<Vec<u8>>>;

    fn can_give(&self, bytes: usize) -> bool {
        bytes >= MIN_OUTPUT_BYTES
    }

    /// Whether whoever reads the hash could guess passwords fast.
    fn is_weak(&self) -> bool {
        false
    }
}

/// All of a hash but its output.
pub(super) struct Setting<'a> {
    function: &'a str,
    parameters: &'a str,
    salt: &'a str,
}

impl<'a> Setting<'a> {
    pub fn parse(text: &'a str) -> Self {
        let mut parts = text.splitn(4, '$').skip(1);
        let mut next = || parts.next().unwrap_or_default();
        Self { function: next(), parameters: next(), salt: next() }
    }

    pub fn derivation(&self) -> Result<Box<dyn Derivation>, Refusal> {
        Ok(match self.function.split_once('-').unwrap_or((self.function, "")) {
            ("pbkdf2", digest) => Box::new(pbkdf2::Pbkdf2::new(digest, self.number("i")?, self.salt()?)?),
            ("scrypt", "") => Box::new(scrypt::Scrypt::of(self, false)?),
            ("scrypt", "nfkc") => Box::new(scrypt::Scrypt::of(self, true)?),
            ("fbscrypt", "") => Box::new(firebase::Firebase::of(self)?),
            ("digest", name) => Box::new(digest::Digest::of(name, self)?),
            ("phpass", "") => Box::new(wordpress::Phpass::of(self)?),
            _ => return Err(unknown()),
        })
    }

    pub fn damaged(&self) -> Refusal {
        damaged(self.function)
    }

    pub fn text(&self, name: &str) -> Result<&'a str, Refusal> {
        let value = self.parameters.split(',').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='));
        value.ok_or_else(|| self.damaged())
    }

    pub fn number(&self, name: &str) -> Result<u64, Refusal> {
        self.text(name)?.parse().map_err(|_| self.damaged())
    }

    pub fn bytes(&self, name: &str) -> Result<Vec<u8>, Refusal> {
        self.decode(self.text(name)?)
    }

    pub fn salt(&self) -> Result<Vec<u8>, Refusal> {
        self.decode(self.salt)
    }

    fn decode(&self, text: &str) -> Result<Vec<u8>, Refusal> {
        STANDARD_NO_PAD.decode(text.trim_end_matches('=')).map_err(|_| self.damaged())
    }
}

pub(super) struct Derived<'a> {
    /// `None` for a notation that is stored as it came.
    pub setting: Option<&'a str>,
    pub derivation: Box<dyn Derivation>,
    pub output: Vec<u8>,
}

impl<'a> Derived<'a> {
    pub fn parse(hash: &'a str) -> Result<Self, Refusal> {
        let (text, output) =
            hash.match_indices('$').nth(3).map_or((hash, ""), |(at, _)| (&hash[..at], &hash[at + 1..]));
        let setting = Setting::parse(text);
        let (derivation, output) = (setting.derivation()?, setting.decode(output)?);
        if !derivation.can_give(output.len()) {
            return Err(setting.damaged());
        }
        Ok(Self { setting: Some(text), derivation, output })
    }

    pub fn if_weak(&self) -> Option<WeakHash> {
        self.setting.filter(|_| self.derivation.is_weak()).map(|setting| WeakHash::new(setting, &self.output))
    }

    pub fn matches(&self, typed: &str) -> Result<bool> {
        Ok(self.derivation.outputs(typed)?.iter().any(|output| {
            let shared = output.len().min(self.output.len());
            verify_slices_are_equal(&output[..shared], &self.output[..shared]).is_ok()
        }))
    }
}
