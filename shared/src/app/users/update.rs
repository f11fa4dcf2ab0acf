//! Creating and changing users on somebody's behalf.

use super::{Change, require_storable};
use crate::app::{App, Caller, NewPassword, Target, UserPatch};
use crate::model::{Email, EmailStatus, Kind, MailKind, Password, Person, Status, StoredPassword, User};
use crate::ownership::{Author, passwords, ways_in};
use crate::{Error, Flaw, Result, random};

impl App {
    /// An active member of the caller's organization, unless `patch` says otherwise.
    /// One who gets no password is invited by mail.
    pub async fn create_user(&self, caller: &Caller, patch: UserPatch) -> Result<Person> {
        let patch = &patch;
        self.on_behalf_of(caller, |caller| async move {
            caller.rights().may_create_some()?;
            let blank = Person::new(User::blank(caller.organization(), Kind::Member, self.now()), [], [], |_| true);
            let mut change = Change::to(&blank, self.now()).by(&caller);
            let new = self.apply(&caller, &blank, patch.clone(), &mut change).await?;
            caller.rights().may_create(&new)?;
            if patch.permissions.is_none() {
                change.user.grant_usual_permissions();
            }
            if new.username.is_some() && new.email.is_none() && patch.password.is_none() {
                return Err(Error::flawed(
                    "password",
                    Flaw::Missing,
                    "A user who has no address to be invited at needs a password.",
                ));
            }
            Ok(new.with_user(self.finish(&caller, change, patch).await?))
        })
        .await
    }

    /// `edit` sees the user as stored, and runs again if they change before the commit.
    pub async fn update_user(
        &self,
        caller: &Caller,
        target: &Target,
        edit: impl Fn(&Person) -> Result<UserPatch> + Send + Sync,
    ) -> Result<Person> {
        let edit = &edit;
        self.on_behalf_of(caller, |caller| async move {
            let before = self.find_to_manage(&caller, target).await?;
            let patch = edit(&before)?;
            let mut change = Change::to(&before, self.now()).by(&caller);
            let after = self.apply(&caller, &before, patch.clone(), &mut change).await?;
            caller.rights().may_update(&before, &after, patch.password.is_some())?;
            Ok(after.with_user(self.finish(&caller, change, &patch).await?))
        })
        .await
    }

    /// Mails a reset link. The password and the sessions stay until it is used.
    pub async fn send_reset_link(&self, caller: &Caller, target: &Target) -> Result<()> {
        self.on_behalf_of(caller, |caller| async move {
            let user = self.find_to_manage(&caller, target).await?;
            if user.email.is_some() && !user.can_use_reset_link() {
                return Err(Error::Conflict(format!("This user is {}: enable them first.", user.status.as_str())));
            }
            let mut change = Change::to(&user, self.now()).by(&caller).called("user.reset_link_sent");
            change.mail_owner(if user.has_password() { MailKind::Reset } else { MailKind::Invitation })?;
            self.registry.save(change).await.map(drop)
        })
        .await
    }

    pub async fn sign_out_everywhere(&self, caller: &Caller, target: &Target) -> Result<()> {
        self.on_behalf_of(caller, |caller| async move {
            let user = self.find_to_manage(&caller, target).await?;
            let mut change = Change::to(&user, self.now()).by(&caller).called("user.signed_out");
            change.user.end_sessions(None);
            self.registry.save(change).await.map(drop)
        })
        .await
    }

    async fn find_to_manage(&self, caller: &Caller, target: &Target) -> Result<Person> {
        let person = self.find(caller, target).await?;
        caller.rights().may_manage(&person)?;
        target.require_fresh(&person)?;
        if person.status == Status::Deleted {
            return Err(Error::Conflict("This user is deleted: restore them first.".to_owned()));
        }
        Ok(person)
    }

    /// What is left once the policy has agreed: the names, the password, the mail, the commit.
    async fn finish(&self, caller: &Caller, mut change: Change, patch: &UserPatch) -> Result<User> {
        let author = caller.as_author_of(&change.user);
        require_storable(&change.user)?;
        match self.registry.require_free_names(change.before.as_ref(), &change.user).await {
            Err(Error::Taken("email")) if matches!(author, Author::Admin) => {
                self.registry.take_recovery_address(caller, &mut change).await?
            }
            outcome => outcome?,
        }
        match &patch.password {
            Some(NewPassword::Chosen(password)) => self.choose_password(&mut change, password, author).await?,
            Some(NewPassword::Generated) => self.generate_password(&mut change).await?,
            None => {}
        }
        change.user.must_change_password = patch.must_change_password.unwrap_or(change.user.must_change_password);
        invite_if_due(&mut change)?;
        if let Some(claimed) = newly_claimed(&change) {
            change.ask_to_confirm(&claimed)?;
        }
        self.registry.save(change).await
    }

    async fn choose_password(&self, change: &mut Change, password: &Password, author: Author<'_>) -> Result<()> {
        if let (Some(before), Author::Themselves(_)) = (&change.before, author) {
            self.require_new_password(before, password, "password").await?;
        } else if change.before.is_some() {
            change.forget_failures();
        }
        passwords::set(&mut change.user, self.registry.hasher.hash(password).await?, author, change.now);
        Ok(())
    }

    async fn generate_password(&self, change: &mut Change) -> Result<()> {
        let (keys, nonce, expires_at) =
            (self.keys.current(), random::nonce()?, change.now + StoredPassword::GENERATED_LIFETIME);
        let password = keys.generated_password(&nonce)?;
        change.mail_owner(MailKind::GeneratedPassword { key_id: keys.id.clone(), nonce, expires_at })?;
        let mut stored = self.registry.hasher.hash(&password).await?;
        stored.expires_at = Some(expires_at);
        passwords::set_generated(&mut change.user, stored, change.now);
        change.forget_failures();
        // The new password killed their link, and is of no use without one.
        if change.user.status == Status::Pending {
            change.mail_owner(MailKind::Verification)?;
        }
        Ok(())
    }
}

/// A user with no password is invited as soon as they are active, and again at each new address.
fn invite_if_due(change: &mut Change) -> Result<()> {
    let invitable_at = |user: &User| {
        ways_in::owners_address(user, change.now).filter(|_| user.is_active() && !user.has_password()).map(Email::key)
    };
    let address = invitable_at(&change.user);
    if address.is_some() && address != change.before.as_ref().and_then(invitable_at) {
        change.mail_owner(MailKind::Invitation)?;
    }
    Ok(())
}

fn newly_claimed(change: &Change) -> Option<Email> {
    let (user, earlier) = (&change.user, change.before.as_ref()?.email_key());
    user.email.clone().filter(|_| user.email_key() != earlier && user.email_status() == Some(EmailStatus::Claimed))
}
