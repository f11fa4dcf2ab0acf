//! OpenID Connect, the hosted pages and services.

pub mod authorizer;
mod basic_plan;
mod codes;
mod config_plan;
mod cors;
mod logout_plan;
mod mailed_links;
mod pages;
mod purposes;
mod revocation;
mod services;
mod token_claims;

use jsonwebtoken::jwk::JwkSet;
use jsonwebtoken::{Algorithm, DecodingKey, Validation};

use crate::support::*;

const USERINFO: &str = "/oidc/userinfo";
const OFFLINE: &str = "openid offline_access";
const NEW_PASSWORD: &str = "another long phrase";

/// A web application of organization 1, its user `ada`, and a browser.
struct Scene {
    app: TestApp,
    web: Application,
    ada: Member,
    browser: Browser,
}

impl Scene {
    async fn start() -> Self {
        Self::on(TestApp::start().await).await
    }

    async fn controlled() -> Self {
        Self::on(TestApp::controlled().await).await
    }

    async fn on(app: TestApp) -> Self {
        let address = json!({"city": "Bologna", "street": "Via Zamboni", "number": "33", "postal_code": "40126"});
        let profile = json!({"first_name": "Ada", "last_name": "Conti", "phone": "+39 051 000000", "locale": "en_GB", "address": address});
        let (web, ada) = (app.application("web", json!({})).await, app.member("ada", profile).await);
        Self { browser: app.browser(), app, web, ada }
    }

    /// Ada types her password.
    async fn sign_in(&self, changes: Value) -> Page {
        self.web.sign_in(&self.browser, "ada", changes).await
    }

    async fn ask(&self, changes: Value) -> Page {
        self.browser.open(&self.web.request(changes)).await
    }

    /// Checks the redirect as a client must, and exchanges its code.
    async fn finish(&self, redirect: Page) -> Value {
        assert!(redirect.location().as_str().starts_with(&format!("{CALLBACK}?")));
        assert_eq!(
            [redirect.parameter("state").unwrap(), redirect.parameter("iss").unwrap()],
            ["a state", &self.app.url]
        );
        self.web.exchange(&redirect.code()).await.is(200)
    }

    async fn tokens(&self, changes: Value) -> Value {
        self.finish(self.sign_in(changes).await).await
    }

    /// The ID token's claims, once its signature, issuer and audience are checked.
    async fn identity(&self, tokens: &Value) -> Value {
        let keys = self.app.anonymous().get("/oidc/jwks.json").await.is(200);
        let claims = verified(text(tokens, "id_token"), &keys).unwrap();
        assert_has(&claims, json!({"iss": self.app.url, "aud": self.web.client_id, "sub": self.ada.id.to_string()}));
        claims
    }

    async fn userinfo(&self, tokens: &Value) -> Answer {
        self.web.holding(tokens).get(USERINFO).await
    }
}

fn text<'a>(answer: &'a Value, field: &str) -> &'a str {
    answer[field].as_str().unwrap_or_else(|| panic!("no {field} in {answer}"))
}

/// By another library than the one that signed it. Times are left to the caller, since tests move the clock.
pub fn verified(token: &str, keys: &Value) -> Option<Value> {
    let keys: JwkSet = serde_json::from_value(keys.clone()).unwrap();
    let key = DecodingKey::from_jwk(keys.find(&jsonwebtoken::decode_header(token).ok()?.kid?)?).unwrap();
    let validation = Validation { validate_exp: false, validate_aud: false, ..Validation::new(Algorithm::RS256) };
    Some(jsonwebtoken::decode(token, &key, &validation).ok()?.claims)
}

#[track_caller]
fn assert_refused(answer: Answer, status: u16, error: &str) {
    assert_eq!(answer.is(status)["error"], error, "{}", answer.text);
}
