//! Rows of another product, where anybody could sign up under the name or the address of a user here.

use super::draft::Draft;
use super::overwrite::gains_rights;
use crate::model::User;
use crate::{Error, Result};

impl Draft {
    /// A table's own ids count from 1, like another's, so there the address must agree too.
    pub fn has_old_id_of(&self, stored: &User) -> bool {
        let may_be_chance = self.record.old_id.is_some() && stored.email_key() != self.user.email_key();
        stored.external_id.is_some() && stored.external_id == self.user.external_id && !may_be_chance
    }

    /// A stranger could choose a name, but not an id, and could not verify another's address.
    pub fn require_same_person(&self, stored: &User) -> Result<()> {
        let has_their_mailbox = self.user.email_verified && self.user.email_key() == stored.email_key();
        if !self.has_chosen_names || self.has_old_id_of(stored) || has_their_mailbox && stored.external_id.is_none() {
            return Ok(());
        }
        let shares_address = stored.email_key().is_some_and(|key| Some(key) == self.user.email_key());
        let message = format!(
            "User {} has it, and may be somebody else. If it is the same person, give that user the row's old id as \
             external_id, and pass --overwrite.",
            stored.id
        );
        Err(Error::invalid(if shares_address || self.user.username.is_none() { "email" } else { "username" }, message))
    }

    /// The account may have passed to its mailbox, or gained rights, since it came from the old product.
    pub fn require_no_way_back_in(&self, stored: &User, after: &User) -> Result<()> {
        let opens_a_way = self.needs_hashing()
            || after.has_password() && after.password != stored.password
            || after.email_key() != stored.email_key();
        let has_more = gains_rights(&self.user, stored) || !stored.group_ids.is_subset(&self.user.group_ids);
        if self.has_chosen_names && !self.user.email_verified && opens_a_way && (stored.email_verified || has_more) {
            let message = format!(
                "User {} has proven their address here, or was given rights. A row with no verified address cannot set \
                 their password or address.",
                stored.id
            );
            return Err(Error::invalid("email_verified", message));
        }
        Ok(())
    }
}
