//! An application's access token, and whether it is good right now.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::ONLINE;
use super::claims::about;
use super::grants::grant_of;
use crate::app::{App, Caller, Origin};
use crate::auth::rsa::Unverified;
use crate::input::FromText;
use crate::model::{
    Application, Audience, ClientId, ExternalId, OrganizationId, Person, Session, SessionId, Subject, User, UserId,
    scope,
};
use crate::{Error, OAuthError, Result};

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum AccessUse {
    Access,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct AccessClaims {
    pub iss: String,
    /// A user's id, or `service:` and a client id.
    pub sub: String,
    pub aud: Audience,
    pub iat: i64,
    pub exp: i64,
    pub jti: SessionId,
    token_use: AccessUse,
    pub client_id: ClientId,
    /// Separated by spaces.
    pub scope: String,
    pub org_id: OrganizationId,
    pub permissions: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub external_id: Option<ExternalId>,
    /// Those of its user's that the application lists.
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub attributes: Map<String, Value>,
    /// How its user signed in. A service has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub amr: Vec<String>,
    /// So that turning it on gives no more power to the tokens that are out.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    api_access: bool,
    /// A service asked for a scope, and has no right beyond it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    narrowed: bool,
    /// What it ends with: the user's session, or the service's secret.
    grant: String,
}

impl AccessClaims {
    /// With no scope yet.
    pub(super) fn new(
        application: &Application,
        holder: &Person,
        grant: &str,
        now: Timestamp,
        origin: &Origin,
    ) -> Result<Self> {
        let client_id = application.client_id.clone();
        Ok(Self {
            iss: origin.public_url.clone(),
            sub: holder.id.service().map_or_else(|| holder.id.to_string(), |_| format!("service:{client_id}")),
            aud: application.audience(),
            iat: now.as_second(),
            exp: (now + ONLINE.access_lifetime()).as_second(),
            jti: SessionId::generate()?,
            token_use: AccessUse::Access,
            client_id,
            scope: String::new(),
            org_id: holder.organization_id,
            permissions: application.permissions_of(holder),
            external_id: holder.external_id.clone(),
            attributes: application.attributes_of(holder),
            amr: Vec::new(),
            api_access: application.opens_the_api_to(holder.organization_id),
            narrowed: false,
            grant: grant.to_owned(),
        })
    }

    /// `None` for a service.
    pub fn user_id(&self) -> Option<UserId> {
        UserId::new(self.sub.parse().ok()?)
    }

    pub(super) fn session_id(&self) -> Option<SessionId> {
        SessionId::parse(&self.grant).ok()
    }

    /// Libraries send `openid` unasked, so a user's scopes narrow nothing.
    pub(super) fn scope_for_service(&mut self, asked: &str) -> Result<()> {
        let asked: Vec<_> = asked.split_whitespace().filter(|name| !scope::STANDARD.contains(name)).collect();
        self.narrowed = !asked.is_empty();
        self.permissions.retain(|name| asked.is_empty() || asked.contains(&name.as_str()));
        self.scope = self.permissions.join(" ");
        match self.narrowed && self.permissions.is_empty() {
            true => {
                Err(OAuthError::InvalidScope.because("The scope names no permission that this service's tokens have."))
            }
            false => Ok(()),
        }
    }

    /// A user's standard scopes, and the names of permissions in the token.
    pub(super) fn grantable<'a>(&self, asked: impl Iterator<Item = &'a str>) -> Vec<String> {
        let is_standard = |name: &str| self.user_id().is_some() && scope::STANDARD.contains(&name);
        asked
            .filter(|name| is_standard(name) || self.permissions.iter().any(|it| it == name))
            .map(str::to_owned)
            .collect()
    }
}

/// One that is good, as read from the table for this request.
pub struct AccessToken {
    /// With the permissions, the scope and the data that its holder has now.
    pub claims: AccessClaims,
    application: Application,
    holder: Person,
    session: Session,
}

impl AccessToken {
    pub fn userinfo(&self) -> Result<Map<String, Value>> {
        let granted: Vec<String> = self.claims.scope.split(' ').map(str::to_owned).collect();
        if self.claims.user_id().is_none() || !granted.iter().any(|name| name == scope::OPENID) {
            return Err(OAuthError::InsufficientScope.because("This needs a user's token, with the scope openid."));
        }
        let subject = ("sub".to_owned(), self.claims.sub.clone().into());
        Ok([subject].into_iter().chain(about(&self.holder, &self.application, &granted)).collect())
    }

    pub(crate) fn into_caller(self) -> Result<Caller> {
        let has_access = self.claims.api_access && self.application.opens_the_api_to(self.holder.organization_id);
        if !has_access {
            return Err(OAuthError::InvalidToken.because(
                "This token is for another API. Here it needs api_access, on an application of its holder's own organization.",
            ));
        }
        Ok(Caller::new(self.holder, self.session, Some(self.claims)))
    }
}

impl App {
    /// Sees a sign-out, a lock or a deleted application at once.
    pub async fn check_access_token(&self, token: &str) -> Result<AccessToken> {
        self.look_up(self.verify_signed(token).await?.ok_or(Error::BadToken)?).await
    }

    /// For an API that takes only these audiences.
    pub async fn check_access_token_for(&self, token: &str, audiences: &[Audience]) -> Result<AccessToken> {
        let claims: AccessClaims = self.verify_signed(token).await?.ok_or(Error::BadToken)?;
        if !audiences.contains(&claims.aud) {
            return Err(Error::forbidden(format!("ANAGRAFE_AUDIENCES does not list {}.", claims.aud)));
        }
        self.look_up(claims).await
    }

    /// For the Anagrafe API, which takes applications' tokens beside its own.
    pub async fn authenticate_either(&self, token: &str) -> Result<Caller> {
        match Unverified::parse(token) {
            Some(_) => self.check_access_token(token).await?.into_caller(),
            None => self.authenticate(token).await,
        }
    }

    pub(crate) async fn look_up(&self, mut claims: AccessClaims) -> Result<AccessToken> {
        if self.now().as_second() >= claims.exp {
            return Err(Error::BadToken);
        }
        let found = match claims.user_id().zip(claims.session_id()) {
            Some((user, session)) => self.user_behind(&claims, user, &session).await?,
            None => self.service_behind(&claims).await?,
        };
        let (application, user, session) =
            found.filter(|(it, ..)| it.audience() == claims.aud).ok_or(Error::BadToken)?;
        let mut holder = self.store().person(user).await?;
        if claims.narrowed {
            holder.keep_permissions(|grant| claims.scope.split(' ').any(|name| name == grant.name.as_str()));
        }
        claims.permissions = application.permissions_of(&holder);
        (claims.external_id, claims.attributes) = (holder.external_id.clone(), application.attributes_of(&holder));
        claims.scope = claims.grantable(claims.scope.split(' ')).join(" ");
        Ok(AccessToken { claims, application, holder, session })
    }

    async fn user_behind(&self, claims: &AccessClaims, user: UserId, session: &SessionId) -> Result<Option<Behind>> {
        let user = Subject { id: user, organization: Some(claims.org_id) };
        let (application, found) =
            tokio::try_join!(self.client(&claims.client_id), self.session_if_live(user, session))?;
        let both = application.zip(found).filter(|(application, found)| grant_of(application, found).is_some());
        Ok(both.map(|(application, (user, session))| (application, user, session)))
    }

    /// The token itself is all the session that a service has.
    async fn service_behind(&self, claims: &AccessClaims) -> Result<Option<Behind>> {
        let (client, now) = (&claims.client_id, self.now());
        let (application, is_revoked) =
            tokio::try_join!(self.store().client_and_standing(client), self.store().is_revoked(client, &claims.jti))?;
        // `iat` is rounded down.
        let issued_by = Timestamp::from_second(claims.iat + 1).map_err(Error::internal)?;
        let application = application.filter(|(_, standing)| standing.honours(issued_by)).map(|(it, _)| it);
        let has_its_secret = |it: &Application| it.live_secrets(now).any(|secret| it.grant_by(secret) == claims.grant);
        Ok(application.filter(|it| !is_revoked && has_its_secret(it)).map(|application| {
            let account = application.account();
            let session = Session::new(claims.jti.clone(), &account, ONLINE.api, now, ONLINE.session_end(now));
            (application, account, session)
        }))
    }
}

/// What a token stands for.
type Behind = (Application, User, Session);
