//! One pass of MD5 or SHA, as `$digest-NAME$salt=prefix$...`. The salt can also be a `suffix`, or the `key` of an HMAC.

use aws_lc_rs::hmac::{self, HMAC_SHA1_FOR_LEGACY_USE_ONLY, HMAC_SHA256, HMAC_SHA384, HMAC_SHA512};
use md5::{Digest as _, Md5};

use super::phc::{Derivation, Setting};
use crate::Result;
use crate::input::Refusal;

pub(super) enum Digest {
    /// MD5 where there is no `sha`.
    Salted {
        sha: Option<hmac::Algorithm>,
        prefix: Vec<u8>,
        suffix: Vec<u8>,
    },
    Keyed(Box<hmac::Key>),
}

impl Digest {
    pub fn of(name: &str, setting: &Setting) -> Result<Self, Refusal> {
        let unknown = || {
            Refusal::invalid("Unknown hash format. Known are SHA-1, SHA-256, SHA-384, SHA-512, their HMACs, and MD5.")
        };
        let sha = match name {
            "md5" => None,
            "sha1" => Some(HMAC_SHA1_FOR_LEGACY_USE_ONLY),
            "sha256" => Some(HMAC_SHA256),
            "sha384" => Some(HMAC_SHA384),
            "sha512" => Some(HMAC_SHA512),
            _ => return Err(unknown()),
        };
        let salt = setting.salt()?;
        match setting.text("salt")? {
            "prefix" => Ok(Self::Salted { sha, prefix: salt, suffix: Vec::new() }),
            "suffix" => Ok(Self::Salted { sha, prefix: Vec::new(), suffix: salt }),
            "key" => Ok(Self::Keyed(Box::new(hmac::Key::new(sha.ok_or_else(unknown)?, &salt)))),
            _ => Err(setting.damaged()),
        }
    }

    fn output(&self, password: &[u8]) -> Vec<u8> {
        match self {
            Self::Salted { sha, prefix, suffix } => {
                let input = [prefix, password, suffix].concat();
                match sha {
                    Some(sha) => aws_lc_rs::digest::digest(sha.digest_algorithm(), &input).as_ref().into(),
                    None => Md5::digest(input).to_vec(),
                }
            }
            Self::Keyed(key) => hmac::sign(key, password).as_ref().into(),
        }
    }
}

impl Derivation for Digest {
    fn outputs(&self, typed: &str) -> Result<Vec<Vec<u8>>> {
        Ok(vec![self.output(typed.as_bytes())])
    }

    fn can_give(&self, bytes: usize) -> bool {
        bytes == self.output(b"").len()
    }

    fn is_weak(&self) -> bool {
        true
    }
}
