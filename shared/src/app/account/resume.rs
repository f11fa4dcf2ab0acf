//! Coming back to an application from a mailed link.

use jsonwebtoken::dangerous::insecure_decode_claims;
use serde_json::Value;
use url::form_urlencoded::{Serializer, parse};

use crate::model::{Application, User};

/// The link must still fit a request to the gateway.
const MAX_BYTES: usize = 3000;

/// The authorization request during which somebody asked for a mail.
pub struct Resume<'a> {
    pub application: &'a Application,
    pub query: &'a str,
}

impl Resume<'_> {
    pub(crate) const CLAIM: &'static str = "resume";

    /// Anybody can ask for a stranger's reset, which must not then lead to another organization's site.
    pub(crate) fn query_for(&self, user: &User) -> Option<String> {
        (self.application.admits(user.organization_id) && self.query.len() <= MAX_BYTES).then(|| self.query.to_owned())
    }

    /// Of a dead link too, and of a visit to a provider.
    /// It is not checked here: the hosted pages check it like any other request.
    pub fn query_in(token: &str) -> Option<String> {
        let claims: Value = insecure_decode_claims(token).ok()?;
        Some(Serializer::new(String::new()).extend_pairs(parse(claims[Self::CLAIM].as_str()?.as_bytes())).finish())
    }
}
