//! Setting up and removing an authenticator app.

use jiff::{SignedDuration, Timestamp};

use super::editing::Outcome;
use super::{Edited, Editor, TotpSetup};
use crate::app::oidc::BrowserSignIn;
use crate::app::{App, Caller, Origin};
use crate::auth::Seed;
use crate::model::{Code, PasswordAttempt, Proof, Session, Totp, TotpEnrolment, User};
use crate::ownership::factors;
use crate::{Error, Result};

const TIME_TO_CONFIRM: SignedDuration = SignedDuration::from_mins(15);

fn live_enrolment<'a>(user: &'a User, session: &Session, now: Timestamp) -> Result<&'a TotpEnrolment> {
    let is_live = |it: &&TotpEnrolment| now < it.until && it.session == session.id;
    let none = || {
        Error::Conflict(
            "This session is setting up no authenticator app, or its 15 minutes are over. Start again.".to_owned(),
        )
    };
    user.security.totp_enrolment.as_ref().filter(is_live).ok_or_else(none)
}

impl App {
    /// Nothing changes for the user until [`App::confirm_totp`].
    pub async fn begin_totp(
        &self,
        caller: &Caller,
        (password, code): (&PasswordAttempt, Option<&Code>),
        origin: &Origin,
    ) -> Result<TotpSetup> {
        factors::require_no_obstacle(caller.person(), self.now())?;
        self.require_password(caller.person(), password, "current_password", origin).await?;
        self.store_new_seed(Editor::Api(caller, code), caller.person(), caller.session()).await
    }

    /// A reload or a second tab gets the same seed, which may be scanned already.
    pub async fn begin_totp_in_browser(&self, sign_in: &BrowserSignIn) -> Result<TotpSetup> {
        match live_enrolment(&sign_in.user, &sign_in.session, self.now()) {
            Ok(begun) if self.may_edit_factors(sign_in) => {
                self.setup_of(&Seed::open(&begun.seed, &self.registry.sealer).await?, &sign_in.user)
            }
            _ => self.store_new_seed(Editor::Browser(sign_in), &sign_in.user, &sign_in.session).await,
        }
    }

    async fn store_new_seed(&self, editor: Editor<'_>, user: &User, session: &Session) -> Result<TotpSetup> {
        let seed = Seed::generate()?;
        let sealed = seed.seal(&self.registry.sealer).await?;
        let edit = self.edit_factors(editor, "user.totp_begun", |change| {
            factors::require_no_obstacle(&change.user, change.now)?;
            let (until, session) = (change.now + TIME_TO_CONFIRM, session.id.clone());
            change.user.security.totp_enrolment = Some(TotpEnrolment { seed: sealed.clone(), until, session });
            Ok(Outcome::default())
        });
        edit.await.and_then(|_| self.setup_of(&seed, user))
    }

    fn setup_of(&self, seed: &Seed, user: &User) -> Result<TotpSetup> {
        seed.setup(self.settings.brand.product(), &user.login_to_show())
    }

    /// Turns it on, in place of any earlier one, and ends the other sessions. The proof was given when it was begun.
    pub async fn confirm_totp(&self, editor: Editor<'_>, code: &Code) -> Result<Edited> {
        let caller = self.caller_behind(editor).await?;
        let sealed = &live_enrolment(caller.person(), caller.session(), self.now())?.seed;
        let seed = Seed::open(sealed, &self.registry.sealer).await?;
        let attempt = self.commit_edit(&caller, None, "user.totp_added", |change| {
            factors::require_no_obstacle(&change.user, change.now)?;
            let is_still_wanted = live_enrolment(&change.user, caller.session(), change.now)?.seed == *sealed;
            let last_step = seed.step_of(code, change.now).filter(|_| is_still_wanted).ok_or(Error::WrongCode)?;
            let outcome = Outcome::of_adding(&mut change.user, Proof::PasswordAndCode)?;
            change.user.security.factors.totp = Some(Totp { seed: sealed.clone(), last_step });
            change.user.security.totp_enrolment = None;
            Ok(Outcome { ends_other_sessions: true, ..outcome })
        });
        self.counting_a_try(caller.id(), attempt).await
    }

    pub async fn remove_totp(&self, editor: Editor<'_>) -> Result<Edited> {
        self.edit_factors(editor, "user.totp_removed", |change| {
            change.user.factors().totp.as_ref().ok_or(Error::NotFound("authenticator app"))?;
            factors::remove(&mut change.user, |factors| factors.totp = None);
            Ok(Outcome::of_removing())
        })
        .await
    }
}
