//! Creating and changing users on somebody's behalf.

use super::save::{Change, require_storable};
use super::take_back::{distrust_password, tell_old_address};
use crate::app::{App, Caller, NewPassword, Target, UserPatch};
use crate::model::{Kind, MailKind, Person, Status, StoredPassword, User};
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
            // No password was asked for, so a stolen token may be behind a user's own change.
            tell_old_address(&mut change, before.id == caller.id())?;
            Ok(after.with_user(self.finish(&caller, change, &patch).await?))
        })
        .await
    }

    /// Mails a reset link. The password and the sessions stay until it is used.
    pub async fn send_reset_link(&self, caller: &Caller, target: &Target) -> Result<()> {
        self.on_behalf_of(caller, |caller| async move {
            let user = self.find_to_manage(&caller, target).await?;
            require_address(&user)?;
            if !user.can_use_reset_link() {
                return Err(Error::Conflict(format!("This user is {}: enable them first.", user.status.as_str())));
            }
            let mut change = Change::to(&user, self.now()).by(&caller).called("user.reset_link_sent");
            change.mail(if user.has_password() { MailKind::Reset } else { MailKind::Invitation })?;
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

    /// What is left once the policy has agreed: the names, the password, the invitation, the commit.
    async fn finish(&self, caller: &Caller, mut change: Change, patch: &UserPatch) -> Result<User> {
        require_storable(&change.user)?;
        self.registry.require_free_names(change.before.as_ref(), &change.user).await?;
        match &patch.password {
            Some(NewPassword::Chosen(password)) => {
                let is_own = change.user.id == caller.id();
                change.user.set_password(
                    self.registry.hasher.hash(password).await?,
                    is_own.then(|| caller.session().id.clone()),
                );
                if is_own {
                    distrust_password(&mut change);
                } else if change.before.is_some() {
                    change.forget_failures();
                }
            }
            Some(NewPassword::Generated) => self.generate_password(&mut change).await?,
            None => {}
        }
        change.user.must_change_password = patch.must_change_password.unwrap_or(change.user.must_change_password);

        let invitable_at = |user: &User| user.email_key().filter(|_| user.is_active() && !user.has_password());
        let invitation = invitable_at(&change.user);
        if invitation.is_some() && invitation != change.before.as_ref().and_then(invitable_at) {
            change.mail(MailKind::Invitation)?;
        }
        self.registry.save(change).await
    }

    async fn generate_password(&self, change: &mut Change) -> Result<()> {
        require_address(&change.user)?;
        let (keys, nonce, expires_at) =
            (self.keys.current(), random::nonce()?, change.now + StoredPassword::GENERATED_LIFETIME);
        let password = keys.generated_password(&nonce)?;
        change.mail(MailKind::GeneratedPassword { key_id: keys.id.clone(), nonce, expires_at })?;
        let mut stored = self.registry.hasher.hash(&password).await?;
        stored.expires_at = Some(expires_at);
        change.user.set_password(stored, None);
        change.forget_failures();
        // The new password killed their link, and is of no use without one.
        if change.user.status == Status::Pending {
            change.mail(MailKind::Verification)?;
        }
        Ok(())
    }
}

fn require_address(user: &User) -> Result<()> {
    match user.email {
        Some(_) => Ok(()),
        None => Err(Error::flawed("email", Flaw::Missing, "This user has no e-mail address to send a reset to.")),
    }
}
