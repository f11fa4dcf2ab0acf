//! What an application is known by: its client id, its secrets, and the audience of its tokens.

use aws_lc_rs::constant_time::verify_slices_are_equal;
use aws_lc_rs::digest::{SHA256, digest};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{OrganizationId, string_newtype};
use crate::input::{FromText, Refusal};
use crate::{Result, random};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ClientId(String);

string_newtype!(ClientId);

impl ClientId {
    const CONSOLE: &str = "console";

    /// Outside organization 1 it ends in its organization's id, so that both can be read in one call.
    pub(crate) fn generate(organization: OrganizationId) -> Result<Self> {
        let nonce = random::nonce()?;
        Ok(Self(if organization == OrganizationId::FIRST { nonce } else { format!("{nonce}-{organization}") }))
    }

    /// An import can have given the organization another id since.
    pub(crate) fn likely_organization(&self) -> Option<OrganizationId> {
        OrganizationId::new(self.0.split_once('-')?.1.parse().ok()?)
    }

    pub(crate) fn console() -> Self {
        Self(Self::CONSOLE.to_owned())
    }

    pub fn is_console(&self) -> bool {
        self.0 == Self::CONSOLE
    }
}

impl FromText for ClientId {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let (nonce, organization) = text.split_once('-').unwrap_or((text, "1"));
        let is_generated = nonce.len() == 24
            && nonce.bytes().all(|byte| byte.is_ascii_hexdigit())
            && (1..=10).contains(&organization.len())
            && organization.bytes().all(|byte| byte.is_ascii_digit());
        match text == Self::CONSOLE || is_generated {
            true => Ok(Self(text.to_owned())),
            false => Err(Refusal::invalid("Must be an application's client id.")),
        }
    }
}

/// A secret has 256 random bits, so a fast hash keeps it as safe as a slow one would.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ClientSecret {
    pub sha256: String,
    /// Set once another has replaced it.
    pub expires_at: Option<Timestamp>,
}

impl ClientSecret {
    pub fn of(secret: &str) -> Self {
        Self { sha256: hex::encode(digest(&SHA256, secret.as_bytes())), expires_at: None }
    }

    pub fn is(&self, other: &Self) -> bool {
        verify_slices_are_equal(self.sha256.as_bytes(), other.sha256.as_bytes()).is_ok()
    }
}

/// The `aud` of an access token: the API that it is for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Audience(String);

string_newtype!(Audience);

impl Audience {
    const PREFIX: &str = "api:";

    pub(crate) fn default_of(client: &ClientId) -> Self {
        Self(format!("{}{client}", Self::PREFIX))
    }

    /// The application whose default audience this is.
    pub(crate) fn owner(&self) -> Option<ClientId> {
        ClientId::parse(self.0.strip_prefix(Self::PREFIX)?).ok()
    }
}

impl FromText for Audience {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let text = text.trim();
        if !(1..=200).contains(&text.len()) || !text.bytes().all(|byte| byte.is_ascii_graphic() && byte != b',') {
            Err(Refusal::invalid("Must be 1 to 200 ASCII characters, with no space or comma."))
        } else if ClientId::parse(text).is_ok() {
            Err(Refusal::invalid("Must not be a client id, or an API would take ID tokens too. Put api: before it."))
        } else if text == "anagrafe" {
            Err(Refusal::invalid("This is the audience of the Anagrafe API's own tokens. Choose another."))
        } else {
            Ok(Self(text.to_owned()))
        }
    }

    fn text_schema() -> Value {
        json!({"type": "string", "minLength": 1, "maxLength": 200})
    }
}
