//! The names and the password of a user who is being created or updated.

use super::{Change, require_storable};
use crate::app::{App, Caller, NewPassword, UserPatch};
use crate::model::{Email, EmailStatus, MailKind, Password, Person, Status, StoredPassword, User};
use crate::ownership::{Author, passwords, takeover, ways_in};
use crate::{Error, Result, random};

impl App {
    pub(in crate::app) async fn require_their_permissions(
        &self,
        caller: &Caller,
        before: &Person,
        after: &Person,
    ) -> Result<()> {
        let lacking = [before, after].map(|target| takeover::beyond(caller.person(), target)).concat();
        if lacking.is_empty() {
            return Ok(());
        }
        let roles = self.store().whole_catalogue(caller.organization()).await?.live_roles();
        takeover::require_grantable(caller.rights(), &lacking, &roles)
    }

    /// Once the policy has agreed. The address is in `change` already.
    pub(super) async fn set_credentials(&self, caller: &Caller, change: &mut Change, patch: &UserPatch) -> Result<()> {
        let author = caller.as_author_of(&change.user);
        require_storable(&change.user)?;
        match self.registry.require_free_names(change.before.as_ref(), &change.user).await {
            Err(Error::Taken("email")) if matches!(author, Author::Admin) => {
                self.registry.take_recovery_address(caller, change).await?
            }
            outcome => outcome?,
        }
        match &patch.password {
            Some(NewPassword::Chosen(password)) => self.choose_password(change, password, author).await?,
            Some(NewPassword::Generated) => self.generate_password(change, author).await?,
            None => {}
        }
        change.user.must_change_password = patch.must_change_password.unwrap_or(change.user.must_change_password);
        newly_claimed(change).map_or(Ok(()), |claimed| change.ask_to_confirm(&claimed))
    }

    async fn choose_password(&self, change: &mut Change, password: &Password, author: Author<'_>) -> Result<()> {
        self.require_strong_password(&change.user, password, "password")?;
        if let (Some(before), Author::Themselves(_)) = (&change.before, author) {
            self.require_new_password(before, password, "password").await?;
        } else if change.before.is_some() {
            change.forget_failures();
        }
        passwords::set(&mut change.user, self.registry.hasher.hash(password).await?, author, change.now);
        Ok(())
    }

    async fn generate_password(&self, change: &mut Change, author: Author<'_>) -> Result<()> {
        let (keys, nonce, expires_at) =
            (self.keys.current(), random::nonce()?, change.now + StoredPassword::GENERATED_LIFETIME);
        let password = keys.generated_password(&nonce)?;
        change.mail_owner(MailKind::GeneratedPassword { key_id: keys.id.clone(), nonce, expires_at })?;
        let mut stored = self.registry.hasher.hash(&password).await?;
        stored.expires_at = Some(expires_at);
        passwords::set_generated(&mut change.user, stored, author, change.now);
        change.forget_failures();
        // The new password killed their link, and is of no use without one.
        if change.user.status == Status::Pending {
            change.mail_owner(MailKind::Verification)?;
        }
        Ok(())
    }
}

/// A user with neither a password nor an identity is invited as soon as they are active, and again at each new address.
pub(super) fn invite_if_due(change: &mut Change) -> Result<()> {
    let invitable_at = |user: &User| {
        let needs_a_password = user.is_active() && !user.has_password() && user.identities().is_empty();
        ways_in::owners_address(user, change.now).filter(|_| needs_a_password).cloned()
    };
    let earlier = change.before.as_ref().and_then(invitable_at);
    let is_new = |address: Email| earlier.is_none_or(|earlier| !earlier.is_surely_the_mailbox_of(&address));
    if invitable_at(&change.user).is_some_and(is_new) {
        change.mail_owner(MailKind::Invitation)?;
    }
    Ok(())
}

fn newly_claimed(change: &Change) -> Option<Email> {
    let (user, earlier) = (&change.user, change.before.as_ref()?.email_key());
    user.email.clone().filter(|_| user.email_key() != earlier && user.email_status() == Some(EmailStatus::Claimed))
}
