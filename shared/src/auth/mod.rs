//! Passwords, keys and tokens.

mod argon;
mod hasher;
mod imported;
mod keys;
mod reloads;
pub(crate) mod rsa;
mod short_hash;
mod tokens;
mod weak_passwords;

pub(crate) use hasher::Hasher;
pub(crate) use imported::{ForeignHash, Sha256Hex};
pub(crate) use keys::{KeySet, Keyring};
pub(crate) use tokens::{AUDIENCE, Claims, Purpose};
pub(crate) use weak_passwords::{Weakness, weakness};
