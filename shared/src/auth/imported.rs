//! Other systems' password hashes. They were made from the password as typed, not normalized.

use std::num::NonZeroU32;

use argon2::Block;
use aws_lc_rs::digest::{SHA256, digest};
use aws_lc_rs::pbkdf2::{self, PBKDF2_HMAC_SHA1, PBKDF2_HMAC_SHA256};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::argon::{argon2_matches, parse_argon2};
use crate::input::{FromText, Refusal};
use crate::{Error, Result};

// Each takes a few seconds of a function's one core, and a sign-in has under 30.
const MAX_BCRYPT_COST: u32 = 15;
const MAX_PBKDF2_ITERATIONS: u32 = 5_000_000;
const MAX_ARGON2_MIB: u64 = 256;
const MAX_ARGON2_MIB_PASSES: u64 = 2048;
const MAX_LENGTH: usize = 512;

/// What a `password_hash` field holds.
#[derive(Clone)]
pub(crate) enum ForeignHash {
    Argon2(String),
    /// Of another function that we can check.
    Salted(String),
    Sha256(Sha256Hex),
    /// Django's mark for a user who has no password.
    Unusable,
}

/// In lower case.
#[derive(Clone)]
pub(crate) struct Sha256Hex(String);

impl Sha256Hex {
    pub(super) fn of(password: &str) -> Self {
        Self(hex::encode(digest(&SHA256, password.as_bytes())))
    }

    pub(super) fn as_str(&self) -> &str {
        &self.0
    }
}

impl ForeignHash {
    /// Whether a supposed password is more likely a hash, usable or not.
    pub(crate) fn is_resembled_by(text: &str) -> bool {
        let is_digest = text.len() >= 64 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
        let marks =
            ["$argon2", "$2a$", "$2b$", "$2y$", "argon2$", "bcrypt$", "bcrypt_sha256$", "pbkdf2_sha", "scrypt$"];
        is_digest || marks.iter().any(|mark| text.starts_with(mark)) || Self::parse(text).is_ok()
    }
}

impl FromText for ForeignHash {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let text = text.trim();
        if text.len() > MAX_LENGTH {
            return Err(Refusal::too_long(MAX_LENGTH));
        }
        if text.len() == 64 && text.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return Ok(Self::Sha256(Sha256Hex(text.to_ascii_lowercase())));
        }
        let is_filler = |rest: &str| matches!(rest.len(), 0 | 40) && rest.bytes().all(|it| it.is_ascii_alphanumeric());
        if text.strip_prefix('!').is_some_and(is_filler) {
            return Ok(Self::Unusable);
        }
        Ok(match Function::named_by(text)? {
            Function::Argon2(phc) => Self::Argon2(phc.to_owned()),
            _ => Self::Salted(text.to_owned()),
        })
    }
}

enum Function<'a> {
    Argon2(&'a str),
    Bcrypt(&'a str),
    /// Django's way round bcrypt's limit of 72 bytes.
    BcryptOfSha256(&'a str),
    Pbkdf2 {
        algorithm: pbkdf2::Algorithm,
        iterations: NonZeroU32,
        salt: &'a str,
        output: Vec<u8>,
    },
}

impl<'a> Function<'a> {
    /// No refusal quotes the hash: it may be a password in the wrong column.
    fn named_by(hash: &'a str) -> Result<Self, Refusal> {
        match hash.split_once('$') {
            Some(("", rest)) if rest.starts_with("argon2") => checked_argon2(hash).map(Self::Argon2),
            Some(("", rest)) if rest.starts_with('2') => checked_bcrypt(hash).map(Self::Bcrypt),
            Some(("argon2", _)) => checked_argon2(&hash["argon2".len()..]).map(Self::Argon2),
            Some(("bcrypt", rest)) => checked_bcrypt(rest).map(Self::Bcrypt),
            Some(("bcrypt_sha256", rest)) => checked_bcrypt(rest).map(Self::BcryptOfSha256),
            Some(("pbkdf2_sha256", rest)) => Self::pbkdf2(PBKDF2_HMAC_SHA256, 32, rest),
            Some(("pbkdf2_sha1", rest)) => Self::pbkdf2(PBKDF2_HMAC_SHA1, 20, rest),
            _ => Err(Refusal::invalid(
                "Unknown hash format. Known are Argon2, bcrypt, Django's PBKDF2, and SHA-256 as 64 hex digits.",
            )),
        }
    }

    fn pbkdf2(algorithm: pbkdf2::Algorithm, output_bytes: usize, parts: &'a str) -> Result<Self, Refusal> {
        let read = || {
            let (iterations, rest) = parts.split_once('$')?;
            let (salt, output) = rest.split_once('$')?;
            let output = STANDARD.decode(output).ok().filter(|output| output.len() == output_bytes)?;
            Some((iterations.parse::<u64>().ok()?, salt, output))
        };
        let (iterations, salt, output) = read().ok_or_else(|| damaged("PBKDF2"))?;
        let iterations = u32::try_from(iterations).ok().filter(|iterations| *iterations <= MAX_PBKDF2_ITERATIONS);
        let iterations = iterations.ok_or_else(|| too_costly(format!("{MAX_PBKDF2_ITERATIONS} PBKDF2 iterations")))?;
        let iterations = NonZeroU32::new(iterations).ok_or_else(|| damaged("PBKDF2"))?;
        Ok(Self::Pbkdf2 { algorithm, iterations, salt, output })
    }
}

fn damaged(function: &str) -> Refusal {
    Refusal::invalid(format!("This {function} hash is cut short or damaged."))
}

fn too_costly(limit: String) -> Refusal {
    Refusal::invalid(format!("This hash's cost would time out a sign-in. The limit is {limit}."))
}

fn checked_argon2(hash: &str) -> Result<&str, Refusal> {
    let (argon2, ..) = parse_argon2(hash).ok_or_else(|| damaged("Argon2"))?;
    let (kib, passes) = (u64::from(argon2.params().m_cost()), u64::from(argon2.params().t_cost()));
    if !argon2.params().keyid().is_empty() {
        Err(Refusal::invalid("This Argon2 hash was made with a secret key, which Anagrafe does not have."))
    } else if kib > MAX_ARGON2_MIB * 1024 || kib * passes > MAX_ARGON2_MIB_PASSES * 1024 {
        Err(too_costly(format!("{MAX_ARGON2_MIB} MiB for Argon2, and {MAX_ARGON2_MIB_PASSES} for MiB times passes")))
    } else {
        Ok(hash)
    }
}

fn checked_bcrypt(hash: &str) -> Result<&str, Refusal> {
    if !["$2a$", "$2b$", "$2y$"].iter().any(|version| hash.starts_with(version)) {
        return Err(Refusal::invalid("Unknown hash format. Of bcrypt, $2a$, $2b$ and $2y$ are known."));
    }
    match hash.parse::<bcrypt::HashParts>().map(|parts| parts.get_cost()) {
        Ok(4..=MAX_BCRYPT_COST) => Ok(hash),
        Ok(..4) | Err(_) => Err(damaged("bcrypt")),
        Ok(_) => Err(too_costly(format!("a bcrypt cost of {MAX_BCRYPT_COST}"))),
    }
}

pub(super) fn matches(hash: &str, typed: &str, memory: &mut Vec<Block>) -> Result<bool> {
    // bcrypt's own error can quote the hash.
    let bcrypt = |password: &str, hash| bcrypt::verify(password, hash).map_err(|_| Error::internal(damaged("bcrypt")));
    match Function::named_by(hash).map_err(Error::internal)? {
        Function::Argon2(hash) => argon2_matches(hash, typed, memory),
        Function::Bcrypt(hash) => bcrypt(typed, hash),
        Function::BcryptOfSha256(hash) => bcrypt(Sha256Hex::of(typed).as_str(), hash),
        Function::Pbkdf2 { algorithm, iterations, salt, output } => {
            Ok(pbkdf2::verify(algorithm, iterations, salt.as_bytes(), typed.as_bytes(), &output).is_ok())
        }
    }
}
