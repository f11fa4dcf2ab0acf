//! Deleting, restoring and erasing users.

use futures_util::future::try_join_all;

use super::Change;
use super::credentials::invite_if_due;
use super::find::NO_SUCH_USER;
use crate::app::{App, Caller, Target};
use crate::model::{Person, Status, UserId};
use crate::{Error, Result};

impl App {
    /// Frees the user's names and ends their sessions, but keeps the record.
    pub async fn delete_user(&self, caller: &Caller, target: &Target) -> Result<()> {
        self.on_behalf_of(caller, |caller| async move {
            let person = self.find(&caller, target).await?;
            caller.rights().may_delete(&person)?;
            target.require_fresh(&person)?;
            let mut change = Change::to(&person, self.now()).by(&caller).called("user.deleted");
            change.user.set_status(Status::Deleted, change.now);
            self.registry.save(change).await.map(drop)
        })
        .await
    }

    /// Brings back the earlier status, and no session.
    pub async fn restore_user(&self, caller: &Caller, target: &Target) -> Result<Person> {
        self.on_behalf_of(caller, |caller| async move {
            let person = self.find(&caller, target).await?;
            caller.rights().may_restore(&person)?;
            target.require_fresh(&person)?;
            let earlier =
                person.status_before_deletion.ok_or_else(|| Error::Conflict("This user is not deleted.".to_owned()))?;
            let mut change = Change::to(&person, self.now()).by(&caller).called("user.restored");
            change.user.set_status(earlier, change.now);
            self.registry.require_free_names(Some(&person), &change.user).await?;
            self.registry.regain_recovery_address(&mut change).await?;
            invite_if_due(&mut change)?;
            Ok(person.with_user(self.registry.save(change).await?))
        })
        .await
    }

    /// Removes the user and their personal data for good, and returns them as they were.
    pub async fn erase_user(&self, caller: &Caller, target: &Target) -> Result<Person> {
        self.on_behalf_of(caller, |caller| async move {
            let person = self.find_to_erase(&caller, target).await?;
            self.registry.erase(&person, Some(caller.id())).await?;
            Ok(person)
        })
        .await
    }

    /// Erases nobody unless all can be. They do not fit one transaction, so a fault can stop it half way.
    pub async fn erase_users(&self, caller: &Caller, ids: &[UserId]) -> Result<()> {
        let check = |id: UserId| async move {
            self.find_to_erase(caller, &Target::id(id)).await.map_err(|error| match error {
                NO_SUCH_USER | Error::OtherOrganization => Error::UnknownUser(id),
                other => other,
            })
        };
        try_join_all(ids.iter().copied().map(check)).await?;
        for (done, id) in ids.iter().enumerate() {
            match self.erase_user(caller, &Target::id(*id)).await {
                Ok(_) | Err(NO_SUCH_USER) => {}
                Err(error) => {
                    tracing::warn!(cause = error.cause(), "a bulk deletion stopped");
                    return Err(Error::Interrupted(ids[done..].to_vec()));
                }
            }
        }
        Ok(())
    }

    async fn find_to_erase(&self, caller: &Caller, target: &Target) -> Result<Person> {
        let person = self.find(caller, target).await?;
        caller.rights().may_erase(&person)?;
        target.require_fresh(&person)?;
        Ok(person)
    }
}
