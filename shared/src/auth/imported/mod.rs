//! Other systems' password hashes. They were made from the password as typed, not normalized.
//!
//! Only what a sign-in needs is here. The command rewrites most products' notations as a [`phc`] string.

mod argon2;
mod bcrypt;
mod digest;
mod firebase;
mod pbkdf2;
mod phc;
mod resemblance;
mod scrypt;
mod weak;
mod wordpress;

use ::argon2::Block;

pub use resemblance::may_be_a_hash;
pub(crate) use weak::WeakHash;
pub(super) use weak::sha256_hex;

use self::phc::Derived;
use super::argon::argon2_matches;
use crate::input::{FromText, Refusal};
use crate::{Error, Result};

const MAX_LENGTH: usize = 512;

/// What a `password_hash` field holds.
#[derive(Clone)]
pub(crate) enum ForeignHash {
    Argon2(String),
    /// Of another function that we can check.
    Salted(String),
    Weak(WeakHash),
    /// Django's mark for a user who has no password.
    Unusable,
}

impl FromText for ForeignHash {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let text = text.trim();
        if text.len() > MAX_LENGTH {
            return Err(Refusal::too_long(MAX_LENGTH));
        }
        if text.len() == 64 && text.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return Ok(Self::Weak(WeakHash::bare_sha256(text)));
        }
        let is_filler = |rest: &str| matches!(rest.len(), 0 | 40) && rest.bytes().all(|it| it.is_ascii_alphanumeric());
        if text.strip_prefix('!').is_some_and(is_filler) {
            return Ok(Self::Unusable);
        }
        Ok(match Function::named_by(text)? {
            Function::Argon2(phc) => Self::Argon2(phc.to_owned()),
            Function::Derived(hash) => hash.if_weak().map_or_else(|| Self::Salted(text.to_owned()), Self::Weak),
            _ => Self::Salted(text.to_owned()),
        })
    }
}

enum Function<'a> {
    Argon2(&'a str),
    Bcrypt(&'a str),
    /// Django's way round bcrypt's limit of 72 bytes.
    BcryptOfSha256(&'a str),
    WordPressBcrypt(&'a str),
    Derived(Derived<'a>),
    Wrapped(weak::Wrapped<'a>),
}

impl<'a> Function<'a> {
    /// No refusal quotes the hash: it may be a password in the wrong column.
    fn named_by(hash: &'a str) -> Result<Self, Refusal> {
        match hash.split_once('$').ok_or_else(unknown)? {
            ("", rest) if rest.starts_with("argon2") => argon2::checked(hash).map(Self::Argon2),
            ("", rest) if rest.starts_with('2') => bcrypt::checked(hash).map(Self::Bcrypt),
            ("", rest) if rest.starts_with("wp$") => bcrypt::checked(&rest["wp".len()..]).map(Self::WordPressBcrypt),
            ("", _) if hash.starts_with(weak::MARK) => weak::Wrapped::parse(hash).map(Self::Wrapped),
            ("", _) => Derived::parse(hash).map(Self::Derived),
            ("argon2", _) => argon2::checked(&hash["argon2".len()..]).map(Self::Argon2),
            ("bcrypt", rest) => bcrypt::checked(rest).map(Self::Bcrypt),
            ("bcrypt_sha256", rest) => bcrypt::checked(rest).map(Self::BcryptOfSha256),
            ("pbkdf2_sha256", rest) => pbkdf2::djangos("sha256", rest).map(Self::Derived),
            ("pbkdf2_sha1", rest) => pbkdf2::djangos("sha1", rest).map(Self::Derived),
            _ => Err(unknown()),
        }
    }
}

fn unknown() -> Refusal {
    Refusal::invalid("Unknown hash format. The manual's page on password hashes lists the known ones.")
}

fn damaged(function: &str) -> Refusal {
    Refusal::invalid(format!("This {function} hash is cut short or damaged."))
}

/// Each limit takes a few seconds of a function's one core, and a sign-in has under 30.
fn too_costly(limit: String) -> Refusal {
    Refusal::invalid(format!("This hash's cost would time out a sign-in. The limit is {limit}."))
}

pub(super) fn matches(hash: &str, typed: &str, memory: &mut Vec<Block>) -> Result<bool> {
    match Function::named_by(hash).map_err(Error::internal)? {
        Function::Argon2(hash) => argon2_matches(hash, typed, memory),
        Function::Bcrypt(hash) => bcrypt::matches(hash, typed),
        Function::BcryptOfSha256(hash) => bcrypt::matches(hash, &sha256_hex(typed)),
        Function::WordPressBcrypt(hash) => wordpress::bcrypt_matches(hash, typed),
        Function::Derived(hash) => hash.matches(typed),
        Function::Wrapped(hash) => hash.matches(typed, memory),
    }
}
