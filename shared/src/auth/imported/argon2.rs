//! Argon2 with another system's costs.

use super::{damaged, too_costly};
use crate::auth::argon::parse_argon2;
use crate::input::Refusal;

const MAX_MIB: u64 = 256;
const MAX_MIB_PASSES: u64 = 2048;

pub(super) fn checked(hash: &str) -> Result<&str, Refusal> {
    let (argon2, ..) = parse_argon2(hash).ok_or_else(|| damaged("Argon2"))?;
    let (kib, passes) = (u64::from(argon2.params().m_cost()), u64::from(argon2.params().t_cost()));
    if !argon2.params().keyid().is_empty() {
        Err(Refusal::invalid("This Argon2 hash was made with a secret key, which Anagrafe does not have."))
    } else if kib > MAX_MIB * 1024 || kib * passes > MAX_MIB_PASSES * 1024 {
        Err(too_costly(format!("{MAX_MIB} MiB for Argon2, and {MAX_MIB_PASSES} for MiB times passes")))
    } else {
        Ok(hash)
    }
}
