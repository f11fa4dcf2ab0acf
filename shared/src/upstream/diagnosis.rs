//! Finding what is wrong with a connection, with nobody signing in.

use axum::http::StatusCode;

use super::id_token::{KEYS, signing_keys};
use super::{Provider, Result, refusal_in};
use crate::Snag;
use crate::model::ConnectionType;

/// No provider has issued it, so a good client is told that the code is wrong, and a bad one that it is.
const MADE_UP_CODE: &str = "anagrafe-connection-test-anagrafe-connection-test";

pub struct ConnectionCheck {
    /// `discovery`, `keys`, `credentials` or `domains`.
    pub name: &'static str,
    pub has_passed: bool,
    pub message: String,
}

impl ConnectionCheck {
    pub(crate) fn of(name: &'static str, outcome: Result<&str>) -> Self {
        Self { name, has_passed: outcome.is_ok(), message: outcome.map_or_else(|snag| snag.to_string(), str::to_owned) }
    }
}

impl Provider<'_> {
    /// It goes by nothing that was kept.
    pub async fn diagnose(&self, client_secret: &str) -> Vec<ConnectionCheck> {
        let mut checks = Vec::new();
        if self.connection.kind != ConnectionType::Github {
            self.discovery_url().iter().for_each(|url| self.upstream.documents.forget(url));
            let discovery = match self.discover().await {
                Ok(discovery) => discovery,
                Err(snag) => return vec![ConnectionCheck::of("discovery", Err(snag))],
            };
            checks.push(ConnectionCheck::of("discovery", Ok("The discovery document is the issuer's own.")));
            let keys = self.fetch(KEYS, &discovery.keys).await.and_then(|set| match signing_keys(&set).count() {
                0 => Err(Snag::Wrong(format!("{KEYS} has no public signing key."))),
                _ => Ok("The provider publishes its signing keys."),
            });
            checks.push(ConnectionCheck::of("keys", keys));
        }
        checks.push(ConnectionCheck::of("credentials", self.try_credentials(client_secret).await));
        checks
    }

    async fn try_credentials(&self, client_secret: &str) -> Result<&'static str> {
        let (status, answer) = self.redeem(client_secret, MADE_UP_CODE, MADE_UP_CODE).await?;
        let refusal = refusal_in(status, &answer);
        let is_about_the_client =
            refusal.contains("client") || matches!(status, StatusCode::UNAUTHORIZED | StatusCode::NOT_FOUND);
        Err(Snag::Wrong(match refusal.as_str() {
            "invalid_grant" | "bad_verification_code" => {
                return Ok("The provider did not refuse the client id or the secret.");
            }
            "redirect_uri_mismatch" => format!("The provider does not have the redirect URI {}.", self.redirect_uri),
            _ if is_about_the_client => format!("The provider refused the client id or the secret: {refusal}."),
            _ => format!("The token endpoint gave an answer that was not expected: {refusal}."),
        }))
    }
}
