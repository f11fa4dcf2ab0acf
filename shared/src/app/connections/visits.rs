//! Sending a browser to a provider, and receiving it when it comes back.
//!
//! A visit is its signed `state`, so leaving stores nothing. Its nonce and its PKCE verifier derive from a cookie of the
//! browser, which the provider never sees.

use jiff::SignedDuration;

use crate::app::oidc::{BrowserSignIn, BrowserStep, hash_of};
use crate::app::{App, Origin, Resume, until_settled};
use crate::auth::{Claims, Purpose};
use crate::model::{Connection, Organization, Subject};
use crate::upstream::{Secrets, Visitor, error_name};
use crate::{Error, Result, Snag, random};

const TIME_TO_SIGN_IN: SignedDuration = SignedDuration::from_mins(30);
/// That `state` stands for a fresh sign-in.
const TIME_TO_LINK: SignedDuration = SignedDuration::from_mins(10);

pub struct Departure<'a> {
    /// A secret that this browser alone will send back.
    pub browser: &'a str,
    pub resume: Resume<'a>,
    pub remember: bool,
    pub login_hint: Option<&'a str>,
    /// Whether the application wants more than a session that the provider already has.
    pub afresh: bool,
    /// Set where the identity is to be linked to this account, and nobody signed in.
    pub linking: Option<&'a BrowserSignIn>,
}

/// What comes back to a connection's redirect URI.
pub struct Callback<'a> {
    pub state: &'a str,
    pub code: Option<&'a str>,
    pub error: Option<&'a str>,
    pub browser: &'a str,
    pub sign_in_cookie: Option<&'a str>,
}

pub enum Arrival {
    SigningIn { step: BrowserStep, remember: bool },
    Linked,
}

fn derive(what: &str, browser: &str, visit: &str) -> String {
    hash_of(&format!("{what} {browser} {visit}"))
}

fn secrets(browser: &str, visit: &str) -> Secrets {
    let verifier = derive("verifier", browser, visit);
    Secrets { nonce: derive("nonce", browser, visit), challenge: hash_of(&verifier), verifier }
}

impl App {
    /// The URL that the browser goes to.
    pub async fn leave_for(
        &self,
        connection: &Connection,
        departure: &Departure<'_>,
        origin: &Origin,
    ) -> Result<String> {
        let Departure { browser, resume, remember, login_hint, afresh, linking } = departure;
        match linking {
            Some(sign_in) => self.require_linkable(sign_in, connection).await?,
            None if resume.application.admits(connection.organization_id) => {}
            None => return Err(Error::NotFound("connection")),
        }
        self.open_organization(connection).await?;
        let (id, now) = (random::nonce()?, self.now());
        let purpose = Purpose::Visit {
            id: id.clone(),
            connection: connection.handle.clone(),
            browser: derive("browser", browser, &id),
            remember: *remember,
            linking: linking.map(|sign_in| sign_in.session.id.clone()),
        };
        let end = now + if linking.is_some() { TIME_TO_LINK } else { TIME_TO_SIGN_IN };
        let mut claims = Claims::new(Subject::NOBODY, purpose, now, end);
        claims.extra.insert(Resume::CLAIM.to_owned(), resume.query.into());
        let (state, provider) = (self.keys.sign(&claims)?, self.provider(connection, origin));
        Ok(provider.authorization_url(&state, &secrets(browser, &id), *login_hint, *afresh).await?)
    }

    pub async fn return_from(
        &self,
        connection: &Connection,
        callback: &Callback<'_>,
        origin: &Origin,
    ) -> Result<Arrival> {
        let purpose = self.keys.purpose_of(callback.state, self.now()).await?;
        let Some(Purpose::Visit { id, connection: left_for, browser, remember, linking }) = purpose else {
            return Err(Snag::Stale.into());
        };
        if left_for != connection.handle || browser != derive("browser", callback.browser, &id) {
            return Err(Snag::Stale.into());
        }
        self.open_organization(connection).await?;
        let visitor = self.visitor(connection, callback, &secrets(callback.browser, &id), origin).await?;
        // The provider can have taken its time.
        let connection = &self.connection_at(connection.handle.as_str()).await?;
        let organization = &self.open_organization(connection).await?;
        if let Some(session) = linking {
            let sign_in = self.browser_sign_in(callback.sign_in_cookie).await?.filter(|it| it.session.id == session);
            return self
                .link_identity(&sign_in.ok_or(Snag::Stale)?, (connection, organization), &visitor)
                .await
                .map(|()| Arrival::Linked);
        }
        let found = until_settled(|| self.account_of(&visitor, connection, organization, origin)).await?;
        let step =
            self.sign_in_browser_by_provider((found, organization), remember, callback.sign_in_cookie, origin).await?;
        Ok(Arrival::SigningIn { step, remember })
    }

    async fn visitor(
        &self,
        connection: &Connection,
        callback: &Callback<'_>,
        secrets: &Secrets,
        origin: &Origin,
    ) -> Result<Visitor> {
        let code = match (callback.error, callback.code) {
            (None, Some(code)) => code,
            (Some("access_denied" | "consent_required" | "login_required"), _) => return Err(Snag::Declined.into()),
            (error, _) => {
                let name = error.and_then(error_name).unwrap_or("no code");
                let (is_down, told) = (
                    matches!(name, "server_error" | "temporarily_unavailable"),
                    format!("The provider answered with {name}."),
                );
                return Err(if is_down { Snag::Down(told) } else { Snag::Wrong(told) }.into());
            }
        };
        let secret = self.registry.open_secret(&connection.client_secret).await?;
        Ok(self.provider(connection, origin).visitor(&secret, code, secrets).await?)
    }

    async fn open_organization(&self, connection: &Connection) -> Result<Organization> {
        self.store()
            .organization(connection.organization_id)
            .await?
            .filter(Organization::is_active)
            .ok_or(Error::Suspended)
    }
}
