//! A provider that speaks OpenID Connect: its discovery document, and who it says has signed in.

use serde_json::Value;
use url::Url;

use super::visitor::{Visitor, flag};
use super::{Endpoints, Provider, Result, url_under};
use crate::Snag;
use crate::input::FromText;
use crate::model::{ConnectionType, Domain, Issuer};

pub(super) struct Discovery {
    /// As the provider spells it. Microsoft's can be a template.
    pub issuer: String,
    pub endpoints: Endpoints,
    pub keys: Url,
    userinfo: Option<Url>,
}

impl Provider<'_> {
    pub(super) fn discovery_url(&self) -> Result<Url> {
        let connection = self.connection;
        let mut url = url_under(connection.issuer.as_str(), Issuer::DISCOVERY)?;
        // An Entra ID application can have signing keys of its own.
        if connection.kind == ConnectionType::Microsoft && !connection.is_open_to_anybody() {
            url.query_pairs_mut().append_pair("appid", connection.client_id.as_str());
        }
        Ok(url)
    }

    pub(super) async fn discover(&self) -> Result<Discovery> {
        let url = self.discovery_url()?;
        let document = match self.kept(&url) {
            Some(kept) => kept,
            None => self.fetch("The discovery document", &url).await?,
        };
        self.read_discovery(&document).inspect_err(|_| self.upstream.documents.forget(&url))
    }

    fn read_discovery(&self, document: &Value) -> Result<Discovery> {
        let endpoint = |name: &str| {
            let url = document[name].as_str().and_then(|url| Url::parse(url).ok());
            let missing = || Snag::Wrong(format!("The discovery document has no {name} at a public https address."));
            url.filter(|url| self.upstream.reach().admits(url)).ok_or_else(missing)
        };
        let issuer = document["issuer"].as_str().unwrap_or_default();
        self.require_own_issuer(issuer)?;
        let methods = document["token_endpoint_auth_methods_supported"].as_array();
        let takes_basic = self.connection.kind == ConnectionType::Oidc
            && methods.is_none_or(|methods| methods.iter().any(|method| method == "client_secret_basic"));
        let (authorization, token) = (endpoint("authorization_endpoint")?, endpoint("token_endpoint")?);
        Ok(Discovery {
            issuer: issuer.to_owned(),
            endpoints: Endpoints { authorization, token, takes_basic },
            keys: endpoint("jwks_uri")?,
            userinfo: endpoint("userinfo_endpoint").ok(),
        })
    }

    fn require_own_issuer(&self, named: &str) -> Result<()> {
        let (connection, named) = (self.connection, Issuer::parse(named).ok());
        let origin = |issuer: &Issuer| issuer.url().map(|url| url.origin());
        // Microsoft answers with the tenant's id, whatever name it was asked by.
        let is_microsofts = |named: &Issuer| {
            connection.kind == ConnectionType::Microsoft && origin(named) == origin(&connection.issuer)
        };
        match named {
            Some(named) if named == connection.issuer || is_microsofts(&named) => Ok(()),
            Some(named) => Err(Snag::Wrong(format!("The discovery document is that of another issuer, {named}."))),
            None => Err(Snag::Wrong("The discovery document names no issuer.".to_owned())),
        }
    }

    pub(super) async fn openid_visitor(&self, tokens: &Value, nonce: &str) -> Result<Visitor> {
        let discovery = self.discover().await?;
        let claims = self.read_id_token(&discovery, &tokens["id_token"], nonce).await?;
        let subject = claims["sub"].as_str().unwrap_or_default();
        match self.connection.kind {
            ConnectionType::Google => google_visitor(subject, &claims),
            // Any tenant's admin can put any address in `email`, and an id means something only in its tenant. Unlike
            // `sub`, `oid` stays when the connection gets another client id.
            ConnectionType::Microsoft => {
                let subject = claims["oid"].as_str().filter(|id| !id.is_empty()).unwrap_or(subject);
                let subject = format!("{}/{subject}", claims["tid"].as_str().unwrap_or_default());
                Visitor::new(&subject, &claims, flag(&claims["xms_edov"]) == Some(true))
            }
            _ => {
                let claims = self.with_the_address(&claims, discovery.userinfo, tokens).await?;
                Visitor::new(subject, &claims, word_on_the_address(&claims) == Some(true))
            }
        }
    }

    /// Many providers keep it for userinfo. The address and the word on it always come from one source.
    async fn with_the_address(&self, claims: &Value, userinfo: Option<Url>, tokens: &Value) -> Result<Value> {
        let is_complete = claims["email"].is_string() && word_on_the_address(claims).is_some();
        let Some(url) = userinfo.filter(|_| !is_complete) else {
            return Ok(claims.clone());
        };
        let more = self.read_as_the_user("The userinfo endpoint", &url, tokens).await?;
        if more["sub"] != claims["sub"] {
            return Err(Snag::Wrong("The userinfo endpoint answered about somebody else.".to_owned()));
        }
        Ok(if more["email"].is_string() { more } else { claims.clone() })
    }
}

fn word_on_the_address(claims: &Value) -> Option<bool> {
    flag(&claims["email_verified"]).or(flag(&claims["xms_edov"]))
}

/// Outside Gmail and Workspace, `email_verified` says only that the address was proven once.
fn google_visitor(subject: &str, claims: &Value) -> Result<Visitor> {
    let (mut visitor, is_verified) = (Visitor::new(subject, claims, false)?, flag(&claims["email_verified"]));
    visitor.workspace = claims["hd"].as_str().and_then(|domain| Domain::parse(domain).ok());
    let is_gmail = visitor.email.as_ref().is_some_and(|address| address.domain().as_str() == "gmail.com");
    visitor.vouches =
        is_gmail && is_verified != Some(false) || visitor.workspace.is_some() && is_verified == Some(true);
    Ok(visitor)
}
