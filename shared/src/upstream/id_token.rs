//! Checking a provider's ID token.

use jsonwebtoken::jwk::Jwk;
use jsonwebtoken::{Algorithm, DecodingKey, Header, Validation};
use serde_json::Value;

use super::openid::Discovery;
use super::{Provider, Result};
use crate::Snag;
use crate::model::ConnectionType;

const CLOCK_SLACK_SECONDS: f64 = 120.0;
const TENANT: &str = "{tenantid}";
pub(super) const KEYS: &str = "The key set";

fn wrong(fault: &str) -> Snag {
    Snag::Wrong(format!("The ID token {fault}."))
}

/// Each with its own entry. A shared secret is none, since anybody can read the set.
pub(super) fn signing_keys(set: &Value) -> impl Iterator<Item = (&Value, DecodingKey)> {
    let entries = set["keys"].as_array().into_iter().flatten().filter(|key| key["use"] != "enc" && key["kty"] != "oct");
    entries.filter_map(|entry| {
        let key: Jwk = serde_json::from_str(&entry.to_string()).ok()?;
        Some((entry, DecodingKey::from_jwk(&key).ok()?))
    })
}

/// The claims, and the issuer that their key is kept for, if it says.
fn verified(token: &str, header: &Header, set: &Value) -> Option<(Value, Option<String>)> {
    let mut validation = Validation { validate_exp: false, validate_aud: false, ..Validation::new(header.alg) };
    validation.required_spec_claims.clear();
    let named = signing_keys(set).filter(|(entry, _)| header.kid.as_ref().is_none_or(|kid| entry["kid"] == **kid));
    named.take(8).find_map(|(entry, key)| {
        Some((jsonwebtoken::decode(token, &key, &validation).ok()?.claims, entry["issuer"].as_str().map(str::to_owned)))
    })
}

fn is_guid(text: &str) -> bool {
    text.split('-').map(str::len).eq([8, 4, 4, 4, 12]) && text.bytes().all(|it| it == b'-' || it.is_ascii_hexdigit())
}

impl Provider<'_> {
    pub(super) async fn read_id_token(&self, discovery: &Discovery, token: &Value, nonce: &str) -> Result<Value> {
        let token = token.as_str().ok_or_else(|| wrong("is missing"))?;
        let is_public_key = |it: &Header| !matches!(it.alg, Algorithm::HS256 | Algorithm::HS384 | Algorithm::HS512);
        let header = jsonwebtoken::decode_header(token).ok().filter(is_public_key);
        let header = header.ok_or_else(|| wrong("is not signed with a public key"))?;
        // The token came from the provider itself, so nobody else can cause this second look.
        let (claims, keys_issuer) = match self.kept(&discovery.keys).and_then(|set| verified(token, &header, &set)) {
            Some(found) => found,
            None => verified(token, &header, &*self.fetch(KEYS, &discovery.keys).await?)
                .ok_or_else(|| wrong("is signed by none of the provider's keys"))?,
        };
        let client_id = self.connection.client_id.as_str();
        let is_for_us = match claims["aud"].as_array() {
            Some(all) => all.iter().any(|it| it == client_id) && (all.len() == 1 || claims["azp"] == client_id),
            None => claims["aud"] == client_id,
        };
        let earliest_end = self.now.as_second() as f64 - CLOCK_SLACK_SECONDS;
        let checks = [
            (self.is_own_issuer(&discovery.issuer, keys_issuer.as_deref(), &claims), "is of another issuer"),
            (is_for_us, "is for another client"),
            (claims["exp"].as_f64().is_some_and(|end| end > earliest_end), "has expired"),
            (claims["nonce"] == nonce, "has another nonce than was sent"),
            (claims["sub"].as_str().is_some_and(|subject| !subject.is_empty()), "has no subject"),
        ];
        checks.into_iter().find(|(holds, _)| !holds).map_or(Ok(claims), |(_, fault)| Err(wrong(fault)))
    }

    fn is_own_issuer(&self, discovered: &str, of_the_key: Option<&str>, claims: &Value) -> bool {
        let stated = claims["iss"].as_str().unwrap_or_default();
        match self.connection.kind {
            ConnectionType::Microsoft => {
                let Some(tenant) = claims["tid"].as_str().filter(|tenant| is_guid(tenant)) else {
                    return false;
                };
                let fits = |template: &str| template.replace(TENANT, tenant) == stated;
                let may_be_any_tenant = self.connection.is_open_to_anybody() || !discovered.contains(TENANT);
                may_be_any_tenant && stated.contains(tenant) && fits(discovered) && of_the_key.is_none_or(fits)
            }
            ConnectionType::Google => {
                stated == discovered || discovered.split_once("://").is_some_and(|(_, bare)| stated == bare)
            }
            _ => stated == discovered,
        }
    }
}
