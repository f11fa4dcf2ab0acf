//! Rows of another product, where anybody could sign up under the name or the address of a user here.

use jiff::Timestamp;

use super::draft::Draft;
use super::overwrite::gains_rights;
use super::secret::Secret;
use crate::input::Patch;
use crate::model::{StoredPassword, User, Username};
use crate::ownership::ways_in;
use crate::{Error, Result};

/// Shorter ids are counted, and a table's count from 1 like another's.
const SHORTEST_UNIQUE_ID: usize = 16;

/// What a row has that differs from its user's, and is left out.
#[derive(Clone, Copy, Default)]
pub(super) struct HeldBack {
    pub name: bool,
    pub password: bool,
}

/// Whether a password here was ever set or ended.
pub(super) fn has_had_a_password(user: &User) -> bool {
    user.has_password() || user.version > 1 && user.security.session_epoch > 0
}

/// A sign-in or a reset leaves a password of Anagrafe's own. Until then only the old product says whose account it is.
fn has_been_used_here(user: &User) -> bool {
    user.security.had_a_native_password
        || !user.identities().is_empty()
        || user.password.as_ref().map_or(has_had_a_password(user), StoredPassword::is_native)
}

impl Draft {
    fn shares_external_id(&self, stored: &User) -> bool {
        stored.external_id.is_some() && stored.external_id == self.user.external_id
    }

    /// Where it may agree by chance, the address or the time of creation must agree too.
    pub fn has_old_id_of(&self, stored: &User) -> bool {
        let may_be_chance = self.record.old_id.as_ref().is_some_and(|id| id.as_str().len() < SHORTEST_UNIQUE_ID);
        let is_borne_out = stored.email_key() == self.user.email_key() || stored.created_at == self.user.created_at;
        self.shares_external_id(stored) && (!may_be_chance || is_borne_out)
    }

    /// Whether the row's person read the mailbox at which the user's password could be reset anyway.
    fn has_verified_mailbox_of(&self, stored: &User, now: Timestamp) -> bool {
        let verified = self.user.email.as_ref().filter(|_| self.user.email_verified);
        verified.zip(ways_in::owners_address(stored, now)).is_some_and(|(row, own)| row.is_surely_the_mailbox_of(own))
    }

    /// A stranger could choose a name, but not an id, and could not verify another's address.
    pub fn require_same_person(&self, stored: &User, now: Timestamp) -> Result<()> {
        let has_their_mailbox = self.has_verified_mailbox_of(stored, now) && stored.external_id.is_none();
        if !self.has_chosen_names || self.has_old_id_of(stored) || has_their_mailbox {
            return Ok(());
        }
        let shares_address = stored.email_key().is_some_and(|key| Some(key) == self.user.email_key());
        let proof = if self.shares_external_id(stored) { "address" } else { "old id as external_id" };
        let message = format!(
            "User {} has it, and may be somebody else. If it is the same person, give that user the row's {proof}, and \
             pass --overwrite.",
            stored.id
        );
        Err(Error::invalid(if shares_address || self.user.username.is_none() { "email" } else { "username" }, message))
    }

    /// An old id does not make the row's person the owner: the account may have passed to its mailbox since it came, or
    /// have been given rights for its address. Then the row says nothing of the ways into it.
    pub fn hold_back_ways_in(&mut self, stored: &User, now: Timestamp) {
        let moves = self.user.email.is_some() && self.user.email_key() != stored.email_key();
        // A right that the row has too may still have been given here, for the address that it would leave.
        let its_own = if moves { &User::blank(stored.organization_id, stored.kind, now) } else { &self.user };
        let has_something_to_lose = has_been_used_here(stored) || gains_rights(its_own, stored);
        if !self.has_chosen_names || !has_something_to_lose || self.has_verified_mailbox_of(stored, now) {
            return;
        }
        let (row, hash) = (&self.user, |user: &User| user.password.as_ref().map(|password| password.hash.clone()));
        let username = |user: &User| user.username.as_ref().map(Username::key);
        self.held_back = HeldBack {
            name: moves || row.username.is_some() && username(row) != username(stored),
            password: self.needs_hashing() || row.has_password() && hash(row) != hash(stored),
        };
        let record = &mut self.record;
        (record.username, record.email, self.secret) = (Patch::Keep, Patch::Keep, Secret::Unsaid);
        (record.email_verified, record.email_status, record.must_change_password) = (None, None, None);
    }
}
