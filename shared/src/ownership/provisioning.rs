//! Rules 1 and 6 for provisioning, which finds accounts by name, although somebody else may have had that name first.

use jiff::Timestamp;

use super::{Author, addresses, factors, passwords};
use crate::input::Patch;
use crate::model::{Email, EmailStatus, LoginKey, Person, User};

fn is_claimed(user: &User) -> bool {
    user.email_status() == Some(EmailStatus::Claimed)
}

/// Whether provisioning may take the user's address for theirs.
pub(crate) fn has_address(user: &User, address: &LoginKey) -> bool {
    user.email_key().as_ref() == Some(address) && !is_claimed(user)
}

/// Whether it may find them by this name. Most providers know people by their address.
pub(crate) fn has_name(user: &User, name: &LoginKey) -> bool {
    LoginKey::of(&user.provisioned_name()) == *name || !user.is_linked() && has_address(user, name)
}

/// Sent back as provisioning saw it, an address leaves the user's own change of it alone.
pub(crate) fn change_of_address(user: &Person, wanted: Option<&Email>) -> Patch<Email> {
    let is_as_seen = wanted.map(Email::key) == user.provisioned_address().map(Email::key);
    if is_claimed(user) && is_as_seen { Patch::Keep } else { Patch::replace_with(wanted.cloned()) }
}

/// Before `address` is set. If the user has only typed it, it is taken off, and so comes anew. Says whether it was.
pub(crate) fn take_off_claim(user: &mut User, address: &Email, author: Author, now: Timestamp) -> bool {
    let is_typed = is_claimed(user) && user.email_key() == Some(address.key());
    if is_typed {
        addresses::set(user, None, author, now);
    }
    is_typed
}

/// The account may be passing to the person whom the provider means: from a stranger who chose its name, from a manager
/// who made it, or from a leaver of the same name. Then the ways in that it had end, and its address is invited.
pub(crate) fn hand_over_if_due(before: &User, after: &mut User) {
    let was_its_own = before.is_active() && before.scim.as_ref().is_some_and(|scim| scim.is_its_own);
    let moves = after.email_key() != before.email_key() || is_claimed(before) && !is_claimed(after);
    let is_shared = !before.security.password_known_to.is_empty() || !before.factors().passkeys_known_to.is_empty();
    let is_relinked = before.provisioned_id().is_some() && before.provisioned_id() != after.provisioned_id();
    if !(moves && after.email.is_some() && !was_its_own || is_shared && !before.is_linked() || is_relinked) {
        return;
    }
    // The invitation would go there, and it may be a leaver's private mailbox.
    if is_relinked && !is_claimed(after) && after.security.recovery.is_some() {
        addresses::drop_recovery(after);
        after.kill_links();
    }
    if after.has_password() {
        passwords::remove(after);
    }
    factors::remove_passwordless(after);
}
