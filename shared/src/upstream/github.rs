//! GitHub, which is plain OAuth: it has no discovery and no ID token.

use serde_json::{Value, json};

use super::{Endpoints, Provider, Result, Visitor, url_under};
use crate::outbound::is_loopback;

impl Provider<'_> {
    pub(super) fn github_endpoints(&self) -> Result<Endpoints> {
        let at = |path| url_under(self.connection.issuer.as_str(), path);
        Ok(Endpoints { authorization: at("/authorize")?, token: at("/access_token")?, takes_basic: false })
    }

    pub(super) async fn github_visitor(&self, tokens: &Value) -> Result<Visitor> {
        // A stand-in serves the API itself.
        let stand_in = self.connection.issuer.url().filter(is_loopback).map(|url| url.origin().ascii_serialization());
        let api = stand_in.as_deref().unwrap_or("https://api.github.com");
        let (of_user, of_addresses) = (url_under(api, "/user")?, url_under(api, "/user/emails")?);
        let (user, addresses) = tokio::try_join!(
            self.read_as_the_user("GitHub's user", &of_user, tokens),
            self.read_as_the_user("GitHub's list of addresses", &of_addresses, tokens),
        )?;
        let primary = addresses.as_array().into_iter().flatten().find(|address| address["primary"] == true);
        let primary = primary.unwrap_or(&Value::Null);
        // A login can change hands.
        let subject = user["id"].as_u64().map(|id| id.to_string()).unwrap_or_default();
        Visitor::new(&subject, &json!({"email": primary["email"], "name": user["name"]}), primary["verified"] == true)
    }
}
