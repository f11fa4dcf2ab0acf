//! Some products export their users and their passwords as two files. Whichever comes second completes the users of
//! the first, with no `--overwrite`.

use super::Import;
use super::draft::Draft;
use super::strangers::has_had_a_password;
use crate::Result;
use crate::model::User;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Half {
    People,
    Passwords,
}

/// Since they were created.
fn is_untouched(user: &User) -> bool {
    user.version == 1
}

/// An old password must not come back after one here was set or ended, nor reach rights that were given here.
fn awaits_a_password(user: &User) -> bool {
    let has_rights = !(user.permissions.is_empty() && user.role_ids.is_empty() && user.group_ids.is_empty());
    !has_had_a_password(user) && !has_rights && user.identities().is_empty()
}

impl Import {
    /// Whether the row has a half that `stored` lacks.
    pub(super) fn has_more_for(&self, draft: &Draft, stored: &User) -> bool {
        match self.provenance.half {
            Some(Half::Passwords) => !stored.has_password() && draft.gives_a_password(),
            // A file of passwords has no creation times.
            Some(Half::People) => draft.record.created_at.is_some_and(|at| at.0 != stored.created_at),
            None => false,
        }
    }

    /// `stored` as the row completes them, or `None` if it is not their other half.
    pub(super) async fn joined(&mut self, draft: &Draft, stored: &User) -> Result<Option<User>> {
        if !draft.has_old_id_of(stored) || !self.has_more_for(draft, stored) {
            return Ok(None);
        }
        match self.provenance.half {
            Some(Half::Passwords) if awaits_a_password(stored) && stored.email_key() == draft.user.email_key() => {
                let mut after = stored.clone();
                draft.apply_password(&mut after, self.registry.clock.now());
                Ok(Some(after))
            }
            Some(Half::People) if is_untouched(stored) => self.overwritten(draft, stored).await,
            _ => Ok(None),
        }
    }

    /// Whether the change is part of a user's arrival, of which nobody needs to be told.
    pub(super) fn completes_an_arrival(&self, before: &User) -> bool {
        self.provenance.half == Some(Half::Passwords) && is_untouched(before) && !before.has_password()
    }
}
