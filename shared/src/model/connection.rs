//! An upstream provider that an organization's users sign in through, and what links a user to one.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use url::Url;
use utoipa::ToSchema;

use super::user::words;
use super::{ApplicationId, Email, Name, OrganizationId, Sealed, SessionId, Text, User, string_newtype};
use crate::input::{FromText, Refusal};
use crate::{Result, random};

const MAX_ISSUER: usize = 500;

words!(ConnectionType { Oidc = "oidc", Google = "google", Microsoft = "microsoft", Github = "github" });

impl ConnectionType {
    pub(crate) fn usual_issuer(self) -> Option<Issuer> {
        let url = match self {
            Self::Oidc => return None,
            Self::Google => "https://accounts.google.com",
            Self::Microsoft => "https://login.microsoftonline.com/common/v2.0",
            Self::Github => "https://github.com/login/oauth",
        };
        Some(Issuer(url.to_owned()))
    }
}

/// What a provider has given Anagrafe to name itself by, or to prove that with.
pub type ProviderCredential = Text<2000>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Connection {
    /// Numbered with the applications.
    pub id: ApplicationId,
    pub organization_id: OrganizationId,
    pub handle: ConnectionHandle,
    pub name: Name,
    #[serde(rename = "type")]
    pub kind: ConnectionType,
    pub issuer: Issuer,
    pub client_id: ProviderCredential,
    pub(crate) client_secret: Sealed,
    pub create_users: bool,
    pub required: bool,
    pub created_at: Timestamp,
    pub(crate) version: u64,
}

impl Connection {
    pub(crate) const MAX_IN_AN_ORGANIZATION: usize = 10;
    /// The label that its secret is sealed under.
    pub(crate) const SECRET: &str = "connection's secret";

    /// Each has its own, so that one provider's answer cannot pass for another's.
    pub fn redirect_uri(&self, public_url: &str) -> String {
        format!("{public_url}/oidc/callback/{}", self.handle)
    }

    /// Whether people from outside the organization can have an account there.
    pub(crate) fn is_open_to_anybody(&self) -> bool {
        const SHARED_TENANTS: [&str; 4] =
            ["common", "organizations", "consumers", "9188040d-6c67-4c5b-b112-36a304b66dad"];
        match self.kind {
            ConnectionType::Oidc => false,
            ConnectionType::Microsoft => {
                self.issuer.0.split('/').any(|part| SHARED_TENANTS.contains(&part.to_ascii_lowercase().as_str()))
            }
            ConnectionType::Google | ConnectionType::Github => true,
        }
    }
}

/// Random. Unlike the id, it is the same after an import, so the redirect URI and the identities still fit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ConnectionHandle(String);

/// With no slash at its end.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Issuer(String);

string_newtype!(ConnectionHandle, Issuer);

impl ConnectionHandle {
    pub(crate) fn generate() -> Result<Self> {
        random::nonce().map(Self)
    }
}

impl FromText for ConnectionHandle {
    fn parse(text: &str) -> Result<Self, Refusal> {
        SessionId::parse(text).map(|_| Self(text.to_owned())).map_err(|_| Refusal::invalid("Must be 24 hex digits."))
    }
}

impl Issuer {
    pub(crate) const DISCOVERY: &str = "/.well-known/openid-configuration";

    pub(crate) fn url(&self) -> Option<Url> {
        Url::parse(&self.0).ok()
    }
}

impl FromText for Issuer {
    /// Providers often show the address of the discovery document in its place.
    fn parse(text: &str) -> Result<Self, Refusal> {
        if text.trim().len() > MAX_ISSUER {
            return Err(Refusal::too_long(MAX_ISSUER));
        }
        let is_bare = |url: &Url| {
            (url.query(), url.fragment(), url.password(), url.username()) == (None, None, None, "")
                && matches!(url.scheme(), "https" | "http")
        };
        let malformed = || Refusal::invalid("Must be a URL such as https://example.okta.com, with no query.");
        let url = Url::parse(text.trim()).ok().filter(is_bare).ok_or_else(malformed)?;
        Ok(Self(url.as_str().trim_end_matches('/').trim_end_matches(Self::DISCOVERY).to_owned()))
    }

    fn text_schema() -> Value {
        json!({"type": "string", "maxLength": MAX_ISSUER, "examples": ["https://example.okta.com"]})
    }
}

/// Somebody at a provider. It is its connection and subject, never its address.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity {
    pub connection: ConnectionHandle,
    pub(crate) subject: String,
    /// What the provider called them then. Only for people to recognize it by.
    pub email: Option<Email>,
    pub linked_at: Timestamp,
    /// It has never shown itself to be an account that the organization can close.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_private: bool,
}

/// How a session came through a provider.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Passage {
    pub connection: ConnectionHandle,
    /// Whether the account there is one that the organization can close. A private one would outlast its user's leaving.
    pub is_by_work_account: bool,
}

impl Identity {
    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        (&self.connection, &self.subject) == (&other.connection, &other.subject)
    }
}

impl User {
    /// At most one for each connection.
    pub fn identities(&self) -> &[Identity] {
        &self.security.identities
    }

    pub fn identity_at(&self, connection: &ConnectionHandle) -> Option<&Identity> {
        self.identities().iter().find(|identity| identity.connection == *connection)
    }

    /// A passkey or an identity, each of which signs in by itself.
    pub(crate) fn has_a_passwordless_way_in(&self) -> bool {
        !self.factors().passkeys.is_empty() || !self.identities().is_empty()
    }
}
