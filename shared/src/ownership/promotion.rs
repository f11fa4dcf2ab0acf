//! Rule 8: `admin` or a management permission must reach the account's owner, and nobody else.

use std::collections::BTreeSet;

use jiff::Timestamp;

use super::Author;
use crate::model::{AuditEntry, EmailStatus, Person, Role, User, UserId};
use crate::policy::{Power, Rights};
use crate::{Error, Result};

/// Among those who may know a password, somebody who cannot be named.
pub(crate) const SOMEBODY: UserId = UserId::UNASSIGNED;

/// By a direct grant, a role, a group that a permission follows, or a level.
pub(crate) fn is_promotion(before: &Person, after: &Person) -> bool {
    Rights::of(before).is_exceeded_by(&Rights::of(after))
}

/// Whether editing a role in this way can promote those who hold it.
pub(crate) fn can_promote_holders(before: &Role, after: &Role) -> bool {
    let mut added = after.permissions.iter().filter(|grant| !before.permissions.contains(grant));
    after.level > before.level || added.any(|grant| Power::is_given_by(grant.name.as_str()))
}

pub(crate) fn require_settled_address(user: &User, now: Timestamp) -> Result<()> {
    let obstacle = if user.email_status() == Some(EmailStatus::Claimed) {
        "has not confirmed the e-mail address that they typed. Have them confirm it, or set another address and a password for them"
    } else if user.recovery_email_at(now).is_some() {
        "still has a recovery address. Wait until it lapses, or set their address or password"
    } else {
        return Ok(());
    };
    Err(Error::Conflict(format!("User {} cannot be given the right to manage others yet, and {obstacle}.", user.id)))
}

/// Whether somebody who knows the password gains nothing, because they could have made this promotion themselves.
pub(crate) fn could_have_made(keyholder: &Person, before: &Person, after: &Person) -> bool {
    let rights = Rights::of(keyholder);
    let grants_directly = after.permissions.iter().any(|grant| !before.permissions.contains(grant));
    let mut new_roles = after.roles.iter().filter(|role| !before.roles.contains(role));
    let mut new_groups = after.group_ids.difference(&before.group_ids);
    // A level that the user had before counts too: it was harmless only while they managed nobody.
    let by_delegation = !grants_directly
        && rights.outranks_or_equals(after).is_ok()
        && new_roles.all(|role| rights.can_hand_out(role))
        && new_groups.all(|group| rights.can_place_in(*group, after));
    keyholder.is_active() && keyholder.organization_id == after.organization_id && (rights.is_admin() || by_delegation)
}

/// A manager, and the managers who may be acting through their account.
pub(super) fn those_behind(manager: &User) -> BTreeSet<UserId> {
    let security = &manager.security;
    security.password_known_to.union(&security.handled_by).copied().chain([manager.id]).collect()
}

/// Before the address is replaced.
pub(super) fn note_new_address(user: &mut User, author: Author, now: Timestamp) {
    if let Author::Manager(manager) = author {
        user.security.handled_by.extend(those_behind(manager));
    }
    note_password_from_earlier_address(user);
    if !matches!(author, Author::Themselves(_)) {
        note_a_strangers_password(user, now);
        // The account may be passing to another person, and no new password takes a passkey or an identity
        // from the earlier one.
        if user.has_a_passwordless_way_in() {
            user.security.factors.passkeys_known_to.insert(SOMEBODY);
        }
        // Putting the address right does not take the password from a thief who set it.
        if user.is_password_in_doubt(now) && user.has_password() {
            user.security.password_known_to.insert(SOMEBODY);
        }
    }
}

/// Before an account loses its address. If that was only claimed and there is no other, nothing says who chose the
/// password, and with the address goes what kept the account from a promotion.
pub(super) fn note_a_strangers_password(user: &mut User, now: Timestamp) {
    let is_nobodys = user.email_status() == Some(EmailStatus::Claimed) && user.recovery_email_at(now).is_none();
    if is_nobodys && user.has_password() {
        user.security.password_known_to.insert(SOMEBODY);
    }
    if is_nobodys && user.has_a_passwordless_way_in() {
        user.security.factors.passkeys_known_to.insert(SOMEBODY);
    }
}

/// A manager who has been in the account can have moved it to a mailbox of their own, reset the password there, and
/// added a passkey or an identity.
pub(super) fn note_password_from_earlier_address(user: &mut User) {
    if user.has_password() {
        user.security.password_known_to.extend(&user.security.handled_by);
    }
    if user.has_a_passwordless_way_in() {
        user.security.factors.passkeys_known_to.extend(&user.security.handled_by);
    }
}

/// Who may know a password. For the time before the record's own notes, the audit log tells. It does not say who was
/// an admin then, so there everybody counts.
pub(crate) struct History {
    pub keyholders: BTreeSet<UserId>,
    noted_since: Option<Timestamp>,
    has_reached_the_password: bool,
    has_moved_since: bool,
}

impl History {
    /// `is_moving` says that the change in hand, which the log does not have yet, replaces the address.
    pub fn of(user: &User, is_moving: bool) -> Self {
        let (keyholders, noted_since) = (user.security.password_known_to.clone(), user.security.managers_noted_since);
        Self { keyholders, noted_since, has_reached_the_password: false, has_moved_since: is_moving }
    }

    /// Newest first.
    pub fn read(&mut self, entry: &AuditEntry) {
        if self.is_complete() || !entry.changes("password") && !entry.changes("email") {
            return;
        }
        self.keyholders.extend(entry.other_actor().filter(|_| self.noted_since.is_none_or(|since| entry.at < since)));
        let is_from_own_session = entry.actor_id == entry.user_id() && entry.action != "user.password_reset";
        if entry.changes("password") && !is_from_own_session {
            self.has_reached_the_password = true;
        } else if entry.changes("email") {
            self.has_moved_since = true;
        }
    }

    pub fn is_complete(&self) -> bool {
        self.has_reached_the_password && !self.has_moved_since
    }
}
