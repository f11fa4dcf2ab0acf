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
        "has not confirmed the e-mail address that they typed. Have them confirm it, or set another for them"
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
    let by_delegation = !grants_directly
        && new_roles.all(|role| rights.can_hand_out(role))
        && new_groups.all(|group| rights.can_place_in(*group));
    keyholder.is_active() && keyholder.organization_id == after.organization_id && (rights.is_admin() || by_delegation)
}

/// Before the address is replaced.
pub(super) fn note_new_address(user: &mut User, author: Author, now: Timestamp) {
    if let Author::Manager(manager) = author {
        user.security.address_assigned_by.insert(manager);
    }
    note_password_from_earlier_address(user);
    // Putting the address right does not take the password from a thief who set it.
    let is_rescue = !matches!(author, Author::Themselves(_)) && user.is_password_in_doubt(now);
    if is_rescue && user.has_password() {
        user.security.password_known_to.get_or_insert_default().insert(SOMEBODY);
    }
}

/// A password that outlives a change of address may have been chosen through a manager's own mailbox.
pub(super) fn note_password_from_earlier_address(user: &mut User) {
    if let Some(known_to) = user.security.password_known_to.as_mut().filter(|_| user.password.is_some()) {
        known_to.extend(&user.security.address_assigned_by);
    }
}

/// Who may know a password, as the audit log tells it. This is for a record that does not say.
#[derive(Default)]
pub(crate) struct History {
    pub keyholders: BTreeSet<UserId>,
    has_reached_the_password: bool,
    has_moved_since: bool,
}

impl History {
    /// Newest first.
    pub fn read(&mut self, entry: &AuditEntry) {
        let changes = |field: &str| entry.fields.iter().any(|changed| changed == field);
        let other = entry.actor_id.filter(|actor| Some(*actor) != entry.user_id());
        let is_from_own_session = entry.actor_id == entry.user_id() && entry.action != "user.password_reset";
        if !self.has_reached_the_password && changes("password") && !is_from_own_session {
            self.has_reached_the_password = true;
            self.keyholders.extend(other);
        } else if changes("email") && !self.is_complete() {
            self.has_moved_since = true;
            self.keyholders.extend(other);
        }
    }

    pub fn is_complete(&self) -> bool {
        self.has_reached_the_password && !self.has_moved_since
    }
}
