//! What every change to one's own factors has in common: a fresh proof before it, and what becomes of the sessions.

use jiff::SignedDuration;

use super::Obstacle;
use crate::app::oidc::{BrowserSignIn, SignInCookie};
use crate::app::sign_in::gate::must_enrol;
use crate::app::users::Change;
use crate::app::{App, Caller, Resume};
use crate::model::{Code, Proof, Subject, User};
use crate::ownership::factors;
use crate::{Error, Result};

/// For this long, signing in on the hosted pages is itself the fresh proof.
const FRESH: SignedDuration = SignedDuration::from_mins(10);

/// Who changes their own factors, and by what proof.
#[derive(Clone, Copy)]
pub enum Editor<'a> {
    /// Somebody who has a factor must send a code.
    Api(&'a Caller, Option<&'a Code>),
    /// [`Error::BadToken`] asks them to sign in again.
    Browser(&'a BrowserSignIn),
}

#[derive(Default)]
pub struct Edited {
    /// New ones, as they are shown this once.
    pub recovery_codes: Vec<String>,
    /// Set where the browser's old one has ended.
    pub cookie: Option<SignInCookie>,
}

/// What an edit has done to the record.
#[derive(Default)]
pub(in crate::app) struct Outcome {
    pub recovery_codes: Vec<String>,
    pub ends_other_sessions: bool,
    /// Set where the edit has itself shown a factor.
    pub proof: Option<Proof>,
}

impl Outcome {
    /// Just before `user` gets a factor. Their first brings the recovery codes, and ends what a password alone opened.
    pub fn of_adding(user: &mut User, proof: Proof) -> Result<Self> {
        let is_first = !user.is_enrolled();
        let recovery_codes = if is_first { factors::renew_recovery_codes(user)? } else { Vec::new() };
        Ok(Self { recovery_codes, ends_other_sessions: is_first, proof: Some(proof) })
    }

    /// A factor is often removed because its device was lost, and that may be signed in.
    pub fn of_removing() -> Self {
        Self { ends_other_sessions: true, ..Self::default() }
    }
}

impl App {
    pub fn may_edit_factors(&self, sign_in: &BrowserSignIn) -> bool {
        self.now() < sign_in.session.created_at + FRESH && !sign_in.must_change_password()
    }

    pub fn obstacle_to_a_factor(&self, sign_in: &BrowserSignIn) -> Option<Obstacle> {
        factors::obstacle(&sign_in.user, self.now())
    }

    /// Mails the link that, with the password, lifts [`Obstacle::UnprovenAddress`].
    pub async fn ask_to_prove_address(&self, sign_in: &BrowserSignIn, resume: &Resume<'_>) -> Result<()> {
        self.on_behalf_of(&self.caller_behind(Editor::Browser(sign_in)).await?, |caller| async move {
            let mut change = Change::to(caller.person(), self.now()).by(&caller).resuming(Some(resume));
            change.ask_to_confirm(caller.person().email.as_ref().ok_or(Error::NotFound("e-mail address"))?)?;
            self.registry.save(change).await.map(drop)
        })
        .await
    }

    /// The earlier ones stop working.
    pub async fn renew_recovery_codes(&self, editor: Editor<'_>) -> Result<Edited> {
        self.edit_factors(editor, "user.recovery_codes_renewed", |change| match change.user.is_enrolled() {
            true => {
                Ok(Outcome { recovery_codes: factors::renew_recovery_codes(&mut change.user)?, ..Outcome::default() })
            }
            false => Err(Error::Conflict("Recovery codes come with a second factor: add one first.".to_owned())),
        })
        .await
    }

    pub(in crate::app) async fn caller_behind(&self, editor: Editor<'_>) -> Result<Caller> {
        match editor {
            Editor::Api(caller, _) => Ok(caller.clone()),
            Editor::Browser(sign_in) => self.caller(Subject::of(&sign_in.user), &sign_in.session.id).await,
        }
    }

    /// Asks for the fresh proof. `edit` runs again after a lost race.
    pub(in crate::app) async fn edit_factors(
        &self,
        editor: Editor<'_>,
        action: &'static str,
        edit: impl Fn(&mut Change) -> Result<Outcome> + Sync,
    ) -> Result<Edited> {
        let code = match editor {
            Editor::Browser(sign_in) if !self.may_edit_factors(sign_in) => return Err(Error::BadToken),
            Editor::Api(caller, code) if caller.person().is_enrolled() => {
                Some(code.filter(|code| !code.is_blank()).ok_or(Error::SecondFactorRequired)?)
            }
            _ => None,
        };
        let caller = self.caller_behind(editor).await?;
        let had_a_factor = caller.person().is_enrolled();
        let attempt =
            self.commit_edit(&caller, code, action, |change| match change.user.is_enrolled() && !had_a_factor {
                // Another request of this session has just added the first, which this one has not shown.
                true => Err(Error::SecondFactorRequired),
                false => edit(change),
            });
        if code.is_some() { self.counting_a_try(caller.id(), attempt).await } else { attempt.await }
    }

    /// For an edit whose proof was asked for already. It spends `code` if it succeeds.
    pub(in crate::app) async fn commit_edit(
        &self,
        caller: &Caller,
        code: Option<&Code>,
        action: &'static str,
        edit: impl Fn(&mut Change) -> Result<Outcome> + Sync,
    ) -> Result<Edited> {
        let edit = &edit;
        self.on_behalf_of(caller, |caller| async move {
            let (session, mut change) =
                (caller.session(), Change::to(caller.person(), self.now()).by(&caller).called(action));
            if let Some(code) = code {
                self.spend_code(&mut change.user, code).await?;
            }
            let Outcome { recovery_codes, ends_other_sessions, proof } = edit(&mut change)?;
            if caller.person().is_enrolled() && !change.user.is_enrolled() {
                self.require_factors_to_be_optional(&change.user).await?;
            }
            let mut cookie = None;
            if ends_other_sessions {
                change.user.end_sessions(Some(session.id.clone()));
                if session.is_a_browsers() {
                    let proof = proof.map_or(session.proof, |shown| session.proof.and(shown));
                    cookie = Some(self.carry_browser_over(&mut change, session, proof)?.1);
                }
            }
            self.registry.save(change).await.map(|_| Edited { recovery_codes, cookie })
        })
        .await
    }

    async fn require_factors_to_be_optional(&self, user: &User) -> Result<()> {
        match must_enrol(user, self.store().organization(user.organization_id).await?.as_ref()) {
            true => Err(Error::LastFactor),
            false => Ok(()),
        }
    }
}
