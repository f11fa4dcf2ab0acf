//! Passwords, keys and tokens.

mod hasher;
mod keys;
mod tokens;

pub(crate) use hasher::Hasher;
pub(crate) use keys::Keyring;
pub(crate) use tokens::{AUDIENCE, Claims, Purpose};
