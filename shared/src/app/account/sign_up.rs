//! Signing up, and asking for a link.

use jiff::SignedDuration;

use crate::app::users::NO_SUCH_USER;
use crate::app::users::{Change, require_storable};
use crate::app::{App, Origin, Resume, until_settled};
use crate::model::{
    Email, Kind, MailKind, OrganizationId, Password, PasswordAttempt, ProfilePatch, Status, User, Username,
};
use crate::ownership::release::{self, Occasion};
use crate::policy::may_name_themselves;
use crate::store::Quota;
use crate::{Error, Result};

/// So soon after a sign-up, another with its address is the same person, and needs no second mail.
const DOUBLE_CLICK: SignedDuration = SignedDuration::from_mins(1);

pub struct SignUp {
    pub username: Option<Username>,
    pub email: Email,
    pub password: Password,
    pub profile: ProfilePatch,
}

impl App {
    /// Makes a pending customer of organization 1, and mails them a link.
    pub async fn sign_up(&self, form: SignUp, origin: &Origin) -> Result<User> {
        let email = form.email.clone();
        let user = self.admit(form, origin).await?;
        let outcome = until_settled(|| self.register(&user, None)).await;
        if outcome == Err(Error::Taken("email")) {
            // The refusal tells the rest. Only a mail can offer to free the address.
            let can_be_freed = |holder: &User| {
                let is_resent_form = holder.status == Status::Pending && self.now() < holder.created_at + DOUBLE_CLICK;
                !is_resent_form && release::can_be_released(holder, &email.key(), self.now())
            };
            self.write_to_mailbox(&email, Occasion::SignUp, None, can_be_freed).await?;
        }
        outcome
    }

    /// Like [`App::sign_up`], but a taken address is not told: its mailbox gets a link.
    pub async fn sign_up_discreetly(&self, form: SignUp, origin: &Origin) -> Result<()> {
        self.sign_up_resuming(form, origin, None).await
    }

    /// Like [`App::sign_up_discreetly`], for the hosted pages.
    pub async fn sign_up_resuming(&self, form: SignUp, origin: &Origin, resume: Option<&Resume<'_>>) -> Result<()> {
        let (email, password) = (form.email.clone(), form.password.clone());
        let user = self.admit(form, origin).await?;
        match until_settled(|| self.register(&user, resume)).await {
            Err(Error::Taken(_)) => {}
            outcome => return outcome.map(drop),
        }
        // A taken username is told whether or not the address is taken, so it gives no address away.
        if let Some(name) = &user.username
            && let Some(holder) = self.registry.holder(&name.key()).await?
            && !self.is_same_form(&holder, &email, password.as_attempt(), origin).await?
        {
            return Err(Error::Taken("username"));
        }
        // A form that is sent twice must not tell its sender that somebody tried their address.
        let waiting = self.registry.holder(&email.key()).await?.filter(|holder| is_waiting_at(holder, &email));
        if let Some(waiting) = waiting
            && self.is_password_of(Some(&waiting), password.as_attempt()).await?
        {
            if self.now() < waiting.created_at + DOUBLE_CLICK {
                return Ok(());
            }
            return self.resend_verification_to(&email, resume).await;
        }
        self.write_to_mailbox(&email, Occasion::SignUp, resume, |_| true).await
    }

    /// Whether the form that made `holder` was sent again. Without the password, the answer would
    /// tell which address a username has.
    async fn is_same_form(
        &self,
        holder: &User,
        email: &Email,
        password: &PasswordAttempt,
        origin: &Origin,
    ) -> Result<bool> {
        if holder.email_key() != Some(email.key()) {
            return self.is_password_of(None, password).await;
        }
        match self.require_password(holder, password, "password", origin).await {
            Err(Error::WrongPassword(_) | Error::RateLimited { .. }) => Ok(false),
            outcome => outcome.map(|()| true),
        }
    }

    /// Checks, counts and hashes: the same work whether or not the names are free.
    async fn admit(&self, form: SignUp, origin: &Origin) -> Result<User> {
        let allowed = self.settings.signups_per_hour;
        if allowed == 0 {
            return Err(Error::forbidden("Public sign-up is closed."));
        }
        let now = self.now();
        let mut user = User::blank(OrganizationId::FIRST, Kind::Customer, now);
        (user.username, user.email) = (form.username, Some(form.email));
        user.profile.locale = origin.locale.clone();
        user.profile.apply(form.profile);
        user.set_status(Status::Pending, now);
        user.grant_usual_permissions();
        may_name_themselves(&user)?;
        require_storable(&user)?;
        self.require_strong_password(&user, &form.password, "password")?;
        let quota =
            Quota { key: "SIGNUP", what: "sign-ups from this address", allowed, window: SignedDuration::from_hours(1) };
        self.store().spend(&quota, &origin.source(), now).await?;
        user.password = Some(self.registry.hasher.hash(&form.password).await?);
        Ok(user)
    }

    async fn register(&self, user: &User, resume: Option<&Resume<'_>>) -> Result<User> {
        self.registry.require_free_names(None, user).await?;
        let mut change = Change::to(user, self.now()).called("user.signed_up").resuming(resume);
        change.mail_owner(MailKind::Verification)?;
        self.registry.save(change).await
    }

    pub async fn resend_verification(&self, name: &Username) -> Result<()> {
        until_settled(|| async {
            let user =
                self.registry.user_named(name).await?.filter(|user| user.kind == Kind::Customer).ok_or(NO_SUCH_USER)?;
            require_pending(&user)?;
            let mut change = Change::to(&user, self.now());
            change.mail_owner(MailKind::Verification)?;
            self.registry.save(change).await.map(drop)
        })
        .await
    }

    /// Succeeds alike whoever has the address, or nobody.
    pub async fn forgot_password(&self, email: &Email) -> Result<()> {
        self.forgot_password_resuming(email, None).await
    }

    /// Like [`App::forgot_password`], for the hosted pages.
    pub async fn forgot_password_resuming(&self, email: &Email, resume: Option<&Resume<'_>>) -> Result<()> {
        self.write_to_mailbox(email, Occasion::ForgottenPassword, resume, |_| true).await
    }

    /// Succeeds alike whether or not a sign-up waits at this address.
    pub async fn resend_verification_to(&self, email: &Email, resume: Option<&Resume<'_>>) -> Result<()> {
        let resend = || async {
            let Some(user) = self.registry.holder(&email.key()).await?.filter(|user| is_waiting_at(user, email)) else {
                return Ok(());
            };
            let mut change = Change::to(&user, self.now()).resuming(resume);
            change.mail_owner(MailKind::Verification)?;
            self.registry.save(change).await.map(drop)
        };
        ignore_limit(until_settled(resend).await)
    }

    async fn write_to_mailbox(
        &self,
        email: &Email,
        occasion: Occasion,
        resume: Option<&Resume<'_>>,
        only_if: impl Fn(&User) -> bool,
    ) -> Result<()> {
        until_settled(|| async {
            let Some(holder) = self.registry.holder(&email.key()).await?.filter(&only_if) else {
                return Ok(());
            };
            let mut change = Change::to(&holder, self.now()).resuming(resume);
            for mail in release::mails_for(&holder, email, occasion, change.now) {
                ignore_limit(change.mail(mail))?;
            }
            ignore_limit(self.registry.save(change).await.map(drop))
        })
        .await
    }
}

fn is_waiting_at(user: &User, email: &Email) -> bool {
    user.status == Status::Pending && user.email_key() == Some(email.key())
}

/// A limit would tell that an account has the address.
fn ignore_limit(outcome: Result<()>) -> Result<()> {
    if matches!(outcome, Err(Error::RateLimited { .. })) { Ok(()) } else { outcome }
}

/// The message does not say which other status it is: no password was given.
pub(crate) fn require_pending(user: &User) -> Result<()> {
    if user.status == Status::Pending {
        Ok(())
    } else {
        Err(Error::forbidden("This account is not waiting for activation."))
    }
}
