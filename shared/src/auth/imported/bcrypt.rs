//! bcrypt, in its three versions that agree.

use super::{damaged, too_costly};
use crate::input::Refusal;
use crate::{Error, Result};

const MAX_COST: u32 = 15;

pub(super) fn checked(hash: &str) -> Result<&str, Refusal> {
    if !["$2a$", "$2b$", "$2y$"].iter().any(|version| hash.starts_with(version)) {
        return Err(Refusal::invalid("Unknown hash format. Of bcrypt, $2a$, $2b$ and $2y$ are known."));
    }
    match hash.parse::<bcrypt::HashParts>().map(|parts| parts.get_cost()) {
        Ok(4..=MAX_COST) => Ok(hash),
        Ok(..4) | Err(_) => Err(damaged("bcrypt")),
        Ok(_) => Err(too_costly(format!("a bcrypt cost of {MAX_COST}"))),
    }
}

pub(super) fn matches(hash: &str, password: &str) -> Result<bool> {
    // bcrypt's own error can quote the hash.
    bcrypt::verify(password, hash).map_err(|_| Error::internal(damaged("bcrypt")))
}
