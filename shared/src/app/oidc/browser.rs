//! Signing in on the hosted pages.

use jiff::SignedDuration;

use crate::Result;
use crate::app::{App, Credentials, Origin, Refresh, SessionTerms};
use crate::auth::{Claims, Purpose};
use crate::model::{Password, PasswordAttempt, Session, SessionId, Status, User, UserId};

/// A sign-up that is not activated is an unknown name here, or signing up and then in would tell whether its address
/// was free.
const FOR_THE_DAY: SessionTerms = SessionTerms {
    admits: |user| user.status != Status::Pending,
    ..SessionTerms::new("browser", 12 * 3600, Refresh::None)
};
const REMEMBERED: SessionTerms = SessionTerms { access_seconds: 30 * 24 * 3600, ..FOR_THE_DAY };
/// A cookie outlasts its session, because it still says which applications a sign-out must reach.
const COOKIE_LIFETIME: SignedDuration = SignedDuration::from_hours(365 * 24);

/// A live sign-in, as read for this request.
pub struct BrowserSignIn {
    pub(super) user: User,
    pub(super) session: Session,
}

impl BrowserSignIn {
    /// For the user to recognize their account by.
    pub fn login(&self) -> String {
        let (email, username) = (&self.user.email, &self.user.username);
        email.as_ref().map(ToString::to_string).or(username.as_ref().map(ToString::to_string)).unwrap_or_default()
    }
}

pub struct SignInCookie {
    pub(crate) value: String,
    /// `None` for one that goes when the browser closes.
    pub(crate) seconds: Option<u32>,
}

/// What a genuine cookie says. Its session may be over.
pub(super) struct Cookie {
    pub user: UserId,
    pub session: SessionId,
    pub browser: SessionId,
}

impl App {
    /// `cookie` is the one that the browser has so far. The new one replaces it, here too.
    pub async fn sign_in_browser(
        &self,
        credentials: &Credentials,
        cookie: Option<&str>,
        origin: &Origin,
    ) -> Result<(BrowserSignIn, SignInCookie)> {
        let terms = if credentials.remember { &REMEMBERED } else { &FOR_THE_DAY };
        let (earlier, now) = (self.read_cookie(cookie).await?, self.now());
        let left = match &earlier {
            Some(earlier) => self.store().sessions_of_browser(earlier.user, &earlier.browser, now).await?,
            None => Vec::new(),
        };
        // Once all that the browser had is over, it gets a new id, which no old cookie or ID token can sign out.
        let join_browser = |user: &User, new: &mut Session| {
            let kept = left.iter().find(|old| old.user_id == user.id && old.is_live(user, now));
            new.browser = Some(kept.and_then(|old| old.browser.clone()).unwrap_or_else(|| new.id.clone()));
        };
        let (user, session) = self.open_session(terms, credentials, origin, join_browser).await?;
        match &earlier {
            Some(earlier) if earlier.user == user.id => self.store().end_session(user.id, &earlier.session).await?,
            // The new cookie could not sign the earlier user out of anything.
            Some(earlier) => self.store().end_sessions_of_browser(earlier.user, &earlier.browser, now).await?,
            None => {}
        }
        let purpose = Purpose::Browser { sid: session.id.clone(), browser: session.browser_id().clone() };
        let value = self.keys.sign(&Claims::new(user.id, purpose, now, now + COOKIE_LIFETIME))?;
        let cookie = SignInCookie { value, seconds: credentials.remember.then_some(terms.access_seconds) };
        Ok((BrowserSignIn { user, session }, cookie))
    }

    pub async fn browser_sign_in(&self, cookie: Option<&str>) -> Result<Option<BrowserSignIn>> {
        let Some(cookie) = self.read_cookie(cookie).await? else {
            return Ok(None);
        };
        Ok(self
            .session_if_live(cookie.user, &cookie.session)
            .await?
            .map(|(user, session)| BrowserSignIn { user, session }))
    }

    /// Every session ends, and the browser signs in anew: a copy of its cookie must not outlive the old password.
    pub async fn change_password_in_browser(
        &self,
        sign_in: &BrowserSignIn,
        (current, new): (&PasswordAttempt, &Password),
        origin: &Origin,
    ) -> Result<(BrowserSignIn, SignInCookie)> {
        let (user, session) = (sign_in.user.id, &sign_in.session);
        self.checking_passwords().change_password(&self.caller(user, &session.id).await?, current, new, origin).await?;
        let (login, password) = (sign_in.login(), new.as_attempt().clone());
        self.sign_in_browser(&Credentials { login, password, remember: session.remembered }, None, origin).await
    }

    pub(super) async fn read_cookie(&self, cookie: Option<&str>) -> Result<Option<Cookie>> {
        Ok(match self.keys.check(cookie.unwrap_or_default(), self.now()).await? {
            Some((user, Purpose::Browser { sid, browser })) => Some(Cookie { user, session: sid, browser }),
            _ => None,
        })
    }
}
