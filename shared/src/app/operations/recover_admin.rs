//! The way back for an admin who is locked out.

use crate::app::users::Change;
use crate::app::{Registry, until_settled};
use crate::input::FromText;
use crate::model::{Email, Kind, LoginKey, OrganizationId, Password, Status, StoredPassword, User, Username, built_in};
use crate::ownership::{Author, addresses, factors, passwords};
use crate::store::Listing;
use crate::{Error, Result, random};

const PASSWORD_LENGTH: usize = 24;

pub struct Recovery {
    /// A username or an address.
    pub login: String,
    /// Whether somebody who is no admin becomes one. An address that nobody has gets a new user.
    pub makes_admin: bool,
    pub new_email: Option<Email>,
}

pub enum Recovered {
    Done {
        user: User,
        password: String,
    },
    /// The name may have passed to a stranger, so the owner must look first.
    NotAnAdmin(User),
    Nobody,
}

impl Registry {
    /// Makes the user an active admin with a new password, and closes every other way into the account.
    /// It needs neither mail nor a secret.
    pub async fn recover_admin(&self, recovery: &Recovery) -> Result<Recovered> {
        let password = random::secret_text()?[..PASSWORD_LENGTH].to_owned();
        let mut hashed = self.hasher.hash(&Password::parse(&password).map_err(Error::internal)?).await?;
        hashed.expires_at = Some(self.clock.now() + StoredPassword::GENERATED_LIFETIME);
        until_settled(|| async {
            let user = match self.user_to_recover(recovery).await? {
                Some(user) if user.is_admin() || recovery.makes_admin => user,
                Some(user) => return Ok(Recovered::NotAnAdmin(user)),
                None => return Ok(Recovered::Nobody),
            };
            let mut change = Change::to(&user, self.clock.now()).without_limits().called("user.recovered");
            if user.status == Status::Deleted {
                self.give_up_taken_names(&mut change.user).await?;
            }
            // An admin who is asked for by their recovery address was moved away from it by somebody else.
            let asked_for = user.recovery_email_at(change.now).filter(|it| it.key() == LoginKey::of(&recovery.login));
            if let Some(email) = recovery.new_email.as_ref().or(asked_for) {
                addresses::set(&mut change.user, Some(email.clone()), Author::Admin, change.now);
            }
            change.user.set_status(Status::Active, change.now);
            change.user.grant_built_in(built_in::ADMIN);
            passwords::set(&mut change.user, hashed.clone(), Author::Admin, change.now);
            factors::remove_passwordless(&mut change.user);
            factors::remove_all(&mut change.user);
            change.forget_failures();
            change.forget_wrong_codes();
            self.require_free_names(change.before.as_ref(), &change.user).await?;
            Ok(Recovered::Done { user: self.save(change).await?, password: password.clone() })
        })
        .await
    }

    async fn user_to_recover(&self, recovery: &Recovery) -> Result<Option<User>> {
        let name = LoginKey::of(&recovery.login);
        if let Some(user) = self.lasting_holder(&name).await? {
            return Ok(Some(user));
        }
        if let Some(user) = self.deleted_admin(&name).await? {
            return Ok(Some(user));
        }
        Ok(Email::parse(&recovery.login).ok().filter(|_| recovery.makes_admin).map(|email| {
            let mut user = User::blank(OrganizationId::FIRST, Kind::Member, self.clock.now());
            user.email = Some(email);
            user
        }))
    }

    /// A deleted user holds no name, so the admins are searched. Of several, the last one deleted.
    async fn deleted_admin(&self, name: &LoginKey) -> Result<Option<User>> {
        let mut deleted = Vec::new();
        for organization in self.store.organization_ids().await? {
            deleted.extend(self.store.all_listed(&Listing::Admins(organization), &[Status::Deleted]).await?);
        }
        let had_the_name = |user: &User| {
            [user.username.as_ref().map(Username::key), user.email_key()].into_iter().flatten().any(|own| own == *name)
        };
        Ok(self.store.users(&deleted).await?.into_iter().filter(had_the_name).max_by_key(|user| user.updated_at))
    }

    /// The name that found the user is free, but somebody may have taken the other.
    async fn give_up_taken_names(&self, user: &mut User) -> Result<()> {
        if let Some(name) = &user.username
            && self.holder(&name.key()).await?.is_some()
        {
            user.username = None;
        }
        if let Some(address) = user.email_key()
            && self.holder(&address).await?.is_some()
        {
            user.set_email(None);
        }
        Ok(())
    }
}
