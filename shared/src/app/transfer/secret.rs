//! What a row says about the password.

use super::records::UserRecord;
use crate::auth::{ForeignHash, WeakHash, may_be_a_hash};
use crate::input::{FromText, Patch, Refusal};
use crate::model::{HashScheme, Password, StoredPassword};
use crate::{Error, Result};

pub(super) enum Secret {
    Unsaid,
    Known(Option<StoredPassword>),
    ToHash(Password),
    ToWrap(WeakHash),
}

/// Whether a sign-in could check this hash, and if not, why.
pub fn check_hash(hash: &str) -> Result<(), Refusal> {
    ForeignHash::parse(hash).map(drop)
}

/// For a value in the field `password`.
pub fn possible_hash() -> Error {
    Error::invalid(
        "password",
        "This looks like a hash, not a password. If the column holds hashes, pass --column password=password_hash. \
         If you are sure that it holds none, pass --column password=clear_password.",
    )
}

impl Secret {
    pub fn of(record: &UserRecord) -> Result<Self> {
        let stored = |hash: &String, scheme| {
            let expires_at = record.password_expires_at.map(|moment| moment.0);
            Ok(Self::Known(Some(StoredPassword { hash: hash.clone(), scheme, expires_at })))
        };
        let scheme = record.password_scheme.unwrap_or(HashScheme::Imported);
        match (password_of(record)?, &record.password_hash) {
            (Some(_), Patch::Set(_)) => {
                Err(Error::invalid("password", "Give a password or a password_hash, not both."))
            }
            (Some(password), _) => Ok(Self::ToHash(password.clone())),
            (None, Patch::Keep) => Ok(Self::Unsaid),
            (None, Patch::Clear | Patch::Set(ForeignHash::Unusable)) => Ok(Self::Known(None)),
            (None, Patch::Set(ForeignHash::Argon2(hash))) => stored(hash, scheme),
            _ if scheme != HashScheme::Imported => {
                Err(Error::invalid("password_scheme", "This scheme needs an Argon2 hash."))
            }
            (None, Patch::Set(ForeignHash::Salted(hash))) => stored(hash, scheme),
            (None, Patch::Set(ForeignHash::Weak(hash))) => Ok(Self::ToWrap(hash.clone())),
        }
    }
}

fn password_of(record: &UserRecord) -> Result<Option<&Password>> {
    let is_surely_a_hash =
        |text| matches!(ForeignHash::parse(text), Ok(ForeignHash::Argon2(_) | ForeignHash::Salted(_)));
    match (&record.password, &record.clear_password) {
        (Some(_), Some(_)) => Err(Error::invalid("password", "Give a password or a clear_password, not both.")),
        (Some(password), _) if may_be_a_hash(password.as_attempt().as_typed()) => Err(possible_hash()),
        (_, Some(password)) if is_surely_a_hash(password.as_attempt().as_typed()) => {
            Err(Error::invalid("clear_password", "This is a hash, not a password."))
        }
        (password, vouched_for) => Ok(password.as_ref().or(vouched_for.as_ref())),
    }
}
