//! Rules 3, 6 and 8 for second factors: who may add one, and when a passkey or an upstream identity
//! cannot be trusted to be the owner's.

use jiff::Timestamp;

use crate::model::{Code, Factors, User};
use crate::{Error, Result};

const RECOVERY_CODES: usize = 10;

/// Why a user cannot add a factor yet. A stranger's factor would outlast the owner's reset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// Until then. A thief may have set it.
    PasswordInDoubt(Timestamp),
    UnprovenAddress,
    /// The user took their address off the account, and the old one is still its way back.
    RemovedAddress,
}

pub(crate) fn obstacle(user: &User, now: Timestamp) -> Option<Obstacle> {
    match (user.security.password_in_doubt_until.filter(|until| now < *until), &user.email) {
        (Some(until), _) => Some(Obstacle::PasswordInDoubt(until)),
        (None, Some(_)) => (!is_firmly_proven(user)).then_some(Obstacle::UnprovenAddress),
        (None, None) => user.recovery_email_at(now).map(|_| Obstacle::RemovedAddress),
    }
}

pub(crate) fn require_no_obstacle(user: &User, now: Timestamp) -> Result<()> {
    let why = match obstacle(user, now) {
        None => return Ok(()),
        Some(Obstacle::PasswordInDoubt(until)) => {
            format!("the password was set without the one before. Reset it by mail, or wait until {until:.0}")
        }
        Some(Obstacle::UnprovenAddress) => {
            "the e-mail address is not confirmed. Send it to /identity/me/email, and follow the link".to_owned()
        }
        Some(Obstacle::RemovedAddress) => {
            "the account has only a recovery address. Confirm an address first".to_owned()
        }
    };
    Err(Error::Conflict(format!("No second factor can be added yet, because {why}.")))
}

/// Whoever reads the mailbox also knew or chose the password.
pub(super) fn is_firmly_proven(user: &User) -> bool {
    user.email_verified && !user.security.proven_by_link_alone
}

/// Gives them as they are shown, this once.
pub(crate) fn renew_recovery_codes(user: &mut User) -> Result<Vec<String>> {
    let codes = (0..RECOVERY_CODES).map(|_| Code::for_recovery()).collect::<Result<Vec<_>>>()?;
    user.security.factors.recovery_codes = codes.iter().map(|(code, _)| code.hash()).collect();
    Ok(codes.into_iter().map(|(_, shown)| shown).collect())
}

/// The recovery codes go with the last factor. Who may have held a passkey stays noted, since they may be the one who
/// removes it, and go on to add another.
pub(crate) fn remove(user: &mut User, removal: impl FnOnce(&mut Factors)) {
    removal(&mut user.security.factors);
    if !user.is_enrolled() {
        user.security.factors.recovery_codes.clear();
    }
}

/// With the sessions, which a lost device may hold.
pub(crate) fn remove_all(user: &mut User) {
    let known_to = std::mem::take(&mut user.security.factors).passkeys_known_to;
    if !user.identities().is_empty() {
        user.security.factors.passkeys_known_to = known_to;
    }
    user.end_sessions(None);
}

/// Passkeys and identities sign in by themselves, so those that somebody else may hold go, with the sessions. A TOTP
/// gives nobody a way in, and stays.
pub(crate) fn remove_passwordless(user: &mut User) {
    // Somebody who removed theirs may still be signed in by it.
    if user.has_a_passwordless_way_in() || !user.factors().passkeys_known_to.is_empty() {
        user.security.identities.clear();
        remove(user, |factors| factors.passkeys.clear());
        user.security.factors.passkeys_known_to.clear();
        user.end_sessions(None);
    }
}
