//! Some products export their users and their passwords as two files. Whichever comes second completes the users of
//! the first, with no `--overwrite`.

use super::Import;
use super::draft::Draft;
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

impl Import {
    /// `stored` as the row completes them, or `None` if it is not their other half.
    pub(super) async fn joined(&mut self, draft: &Draft, stored: &User) -> Result<Option<User>> {
        if stored.external_id.is_none() || stored.external_id != draft.user.external_id {
            return Ok(None);
        }
        match self.provenance.half {
            Some(Half::Passwords) if !stored.has_password() && draft.gives_a_password() => {
                let mut after = stored.clone();
                draft.apply_password(&mut after, self.registry.clock.now());
                Ok(Some(after))
            }
            // A file of passwords has no creation times.
            Some(Half::People)
                if is_untouched(stored) && draft.record.created_at.is_some_and(|at| at.0 != stored.created_at) =>
            {
                self.overwritten(draft, stored).await
            }
            _ => Ok(None),
        }
    }

    /// Whether the change is part of a user's arrival, of which nobody needs to be told.
    pub(super) fn completes_an_arrival(&self, before: &User) -> bool {
        self.provenance.half == Some(Half::Passwords) && is_untouched(before) && !before.has_password()
    }
}
