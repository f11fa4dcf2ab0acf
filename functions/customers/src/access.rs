//! This contract's rule for a named user, which is stricter than the policy's.

use anagrafe_core::http::PathText;
use anagrafe_core::model::{Kind, Username, built_in};
use anagrafe_core::{Caller, Error, Result, Target};

pub fn customer(caller: &Caller, name: &PathText) -> Result<Target> {
    Ok(self_or_admin(caller, name, built_in::USER)?.only(|user| user.kind == Kind::Customer))
}

pub fn operator(caller: &Caller, name: &PathText) -> Result<Target> {
    Ok(self_or_admin(caller, name, built_in::OPERATOR)?.only(|user| user.kind == Kind::Operator))
}

/// Decided before any look-up, so that a refusal does not tell whether the name exists.
fn self_or_admin(caller: &Caller, name: &PathText, permission: &str) -> Result<Target> {
    let name: Username = name.parse("username")?;
    if caller.rights().is_admin() || caller.is_named(&name) && caller.person().holds(permission) {
        Ok(Target::named(name))
    } else {
        Err(Error::forbidden(format!("This needs admin, or being that user and holding {permission}.")))
    }
}
