//! How an application says who it is: by the Basic scheme, or in the form.

use anagrafe_core::app::oidc::ClientCredentials;
use anagrafe_core::{OAuthError, Result, request};
use axum::http::HeaderMap;
use axum::http::header::AUTHORIZATION;
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use percent_encoding::percent_decode_str;

request! {
    pub struct ClientFields {
        /// Unless it is in the `Authorization` header, by the Basic scheme.
        client_id: Option<String>,
        /// The same. A public application has none.
        client_secret: Option<String>,
    }
}

impl ClientFields {
    pub fn or_basic(self, headers: &HeaderMap) -> Result<ClientCredentials> {
        let header = headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
        let Some((_, encoded)) = header.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("basic")) else {
            let id = self.client_id.ok_or(OAuthError::InvalidClient.because("client_id is missing."))?;
            return Ok(ClientCredentials { id, secret: self.client_secret });
        };
        let basic = decode(encoded).ok_or(OAuthError::InvalidClient.because("The Basic credentials are malformed."))?;
        // Some clients send both, which does no harm while they agree.
        let differs = self.client_id.is_some_and(|id| id != basic.id)
            || self.client_secret.is_some_and(|secret| Some(secret) != basic.secret);
        match differs {
            true => {
                Err(OAuthError::InvalidRequest.because("The header and the form have different client credentials."))
            }
            false => Ok(basic),
        }
    }
}

/// Each half should be form-encoded, and many clients leave it as it is. Ours are hex, so both ways read alike.
fn decode(encoded: &str) -> Option<ClientCredentials> {
    let text = String::from_utf8(STANDARD_NO_PAD.decode(encoded.trim().trim_end_matches('=')).ok()?).ok()?;
    let (id, secret) = text.split_once(':')?;
    let unescape = |half| percent_decode_str(half).decode_utf8_lossy().into_owned();
    Some(ClientCredentials { id: unescape(id), secret: Some(unescape(secret)) })
}
