//! WordPress's two hashes: `$wp$2y$`, and phpass as `$phpass$ln=LOG2_ROUNDS$...`.

use aws_lc_rs::hmac::{self, HMAC_SHA384};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use md5::{Digest, Md5};

use super::phc::{Derivation, Setting};
use super::{bcrypt, too_costly};
use crate::Result;
use crate::input::Refusal;

const MAX_LOG_ROUNDS: u64 = 16;
/// WordPress's own limit. Each round of phpass reads the whole password.
const MAX_PASSWORD_BYTES: usize = 4096;

/// WordPress trims a password, and its forms hash one with a backslash before each quote and backslash.
fn spellings(typed: &str) -> Vec<String> {
    let trimmed = typed.trim_matches([' ', '\t', '\n', '\r', '\0', '\x0b']);
    let slashed = trimmed.replace('\\', r"\\").replace('\'', r"\'").replace('"', "\\\"");
    let mut all = vec![typed.to_owned(), trimmed.to_owned(), slashed];
    all.dedup();
    all.retain(|password| password.len() <= MAX_PASSWORD_BYTES);
    all
}

pub(super) fn bcrypt_matches(hash: &str, typed: &str) -> Result<bool> {
    let key = hmac::Key::new(HMAC_SHA384, b"wp-sha384");
    spellings(typed).iter().try_fold(false, |has_matched, password| {
        Ok(has_matched || bcrypt::matches(hash, &STANDARD.encode(hmac::sign(&key, password.as_bytes())))?)
    })
}

pub(super) struct Phpass {
    rounds: u32,
    salt: Vec<u8>,
}

impl Phpass {
    pub fn of(setting: &Setting) -> Result<Self, Refusal> {
        match setting.number("ln")? {
            log @ ..=MAX_LOG_ROUNDS => Ok(Self { rounds: 1 << log, salt: setting.salt()? }),
            _ => Err(too_costly(format!("{} rounds of phpass", 1 << MAX_LOG_ROUNDS))),
        }
    }
}

impl Derivation for Phpass {
    fn outputs(&self, typed: &str) -> Result<Vec<Vec<u8>>> {
        let output = |password: &String| {
            let round = |before: &[u8]| Md5::new_with_prefix(before).chain_update(password).finalize();
            (0..self.rounds).fold(round(&self.salt), |last, _| round(&last)).to_vec()
        };
        Ok(spellings(typed).iter().map(output).collect())
    }

    fn is_weak(&self) -> bool {
        true
    }
}
