//! Using the links that were mailed.

use super::sign_up::require_pending;
use crate::app::users::Change;
use crate::app::users::NO_SUCH_USER;
use crate::app::users::tell_old_address;
use crate::app::{App, Origin, until_settled};
use crate::auth::Purpose;
use crate::model::{Email, Locale, Password, PasswordAttempt, Status, User};
use crate::{Error, Result};

/// What a live link would do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LinkAction {
    Activate,
    ConfirmEmail(Email),
    /// For a user who has no password yet.
    AcceptInvitation,
    ResetPassword,
    /// The address, and its place among those that can be taken back.
    TakeBack(Email, usize),
}

pub struct OpenedLink {
    pub action: LinkAction,
    pub locale: Option<Locale>,
}

impl App {
    /// Says what a link is for, and changes nothing.
    pub async fn open_link(&self, token: &str) -> Result<OpenedLink> {
        let (user, action) = self.live_link(token).await?;
        Ok(OpenedLink { action, locale: user.profile.locale })
    }

    async fn live_link(&self, token: &str) -> Result<(User, LinkAction)> {
        let (id, purpose) = self.keys.check(token, self.now()).await?.ok_or(Error::DeadLink)?;
        let user =
            self.registry.user(id).await?.filter(|user| user.status != Status::Deleted).ok_or(Error::DeadLink)?;
        let action = action_of(&purpose, &user).ok_or(Error::DeadLink)?;
        Ok((user, action))
    }

    /// Activates a sign-up or confirms a new address. The password shows that the reader of the
    /// mail is also the one who asked for it.
    pub async fn verify(&self, token: &str, password: &PasswordAttempt, origin: &Origin) -> Result<()> {
        until_settled(|| async {
            let (user, action) = self.live_link(token).await?;
            let new_email = match action {
                LinkAction::Activate => None,
                LinkAction::ConfirmEmail(email) => Some(email),
                _ => return Err(Error::DeadLink),
            };
            self.require_password(&user, password, "password", origin).await?;
            match new_email {
                None => self.activate(&user).await.map(drop),
                Some(email) => self.confirm_email(&user, email).await,
            }
        })
        .await
    }

    /// Activates a sign-up by its link alone.
    pub async fn activate_by_link(&self, token: &str) -> Result<User> {
        until_settled(|| async {
            let (id, purpose) = self.keys.check(token, self.now()).await?.ok_or(Error::BadToken)?;
            let user = match purpose {
                Purpose::Verify { .. } => {
                    self.registry.user(id).await?.filter(|user| user.status != Status::Deleted).ok_or(NO_SUCH_USER)?
                }
                _ => self.authenticate(token).await?.person().user().clone(),
            };
            require_pending(&user)?;
            action_of(&purpose, &user).ok_or(Error::BadToken)?;
            self.activate(&user).await
        })
        .await
    }

    async fn activate(&self, user: &User) -> Result<User> {
        let mut change = Change::to(user, self.now()).by_themselves().called("user.activated");
        prove_address(&mut change);
        self.registry.save(change).await
    }

    async fn confirm_email(&self, user: &User, email: Email) -> Result<()> {
        let mut change =
            Change::to(user, self.now()).by_themselves().without_mail_limit().called("user.email_confirmed");
        change.user.set_email(Some(email));
        change.user.security.pending_email = None;
        prove_address(&mut change);
        let is_in_doubt = user.security.password_in_doubt_until.is_some_and(|until| change.now < until);
        tell_old_address(&mut change, is_in_doubt)?;
        self.registry.require_free_names(Some(user), &change.user).await?;
        self.registry.save(change).await.map(drop)
    }

    /// Uses a reset, invitation or take-back link. Every session ends.
    pub async fn reset_password(&self, token: &str, password: &Password) -> Result<()> {
        until_settled(|| async {
            let (user, action) = self.live_link(token).await?;
            let mut change = Change::to(&user, self.now()).by_themselves().called("user.password_reset");
            match action {
                LinkAction::ResetPassword | LinkAction::AcceptInvitation => {}
                LinkAction::TakeBack(email, place) => self.take_back(&mut change, email, place).await?,
                LinkAction::Activate | LinkAction::ConfirmEmail(_) => return Err(Error::DeadLink),
            }
            change.user.set_password(self.registry.hasher.hash(password).await?, None);
            change.user.security.password_in_doubt_until = None;
            change.forget_failures();
            prove_address(&mut change);
            self.registry.save(change).await.map(drop)
        })
        .await
    }
}

/// Somebody read the mail, which is what a pending sign-up waits for.
fn prove_address(change: &mut Change) {
    change.user.email_verified = true;
    if change.user.status == Status::Pending {
        change.user.set_status(Status::Active, change.now);
    }
}

/// `None` if the link is dead, or the token is no link.
pub(crate) fn action_of(purpose: &Purpose, user: &User) -> Option<LinkAction> {
    let security = &user.security;
    match purpose {
        Purpose::Verify { epoch } => {
            (*epoch == security.link_epoch && user.status == Status::Pending).then_some(LinkAction::Activate)
        }
        Purpose::Reset { epoch } => (*epoch == security.link_epoch && user.can_use_reset_link())
            .then(|| if user.has_password() { LinkAction::ResetPassword } else { LinkAction::AcceptInvitation }),
        Purpose::ConfirmEmail { nonce } => {
            let pending = security.pending_email.as_ref().filter(|pending| pending.nonce == *nonce)?;
            Some(LinkAction::ConfirmEmail(pending.email.clone()))
        }
        Purpose::TakeBack { nonce } => {
            let place = security.take_backs.iter().position(|take_back| take_back.nonce == *nonce)?;
            Some(LinkAction::TakeBack(security.take_backs[place].email.clone(), place))
        }
        Purpose::Access { .. } | Purpose::Refresh { .. } => None,
    }
}
