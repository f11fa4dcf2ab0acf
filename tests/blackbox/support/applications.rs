//! The applications that tests register, and their side of OpenID Connect.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

use super::{Answer, Browser, Client, PASSWORD, Page, TestApp, logs, merged};

pub const APPLICATIONS: &str = "/directory/applications";
/// Nothing listens here: tests read the redirect and do not follow it.
pub const CALLBACK: &str = "https://app.example.com/callback";
pub const SIGNED_OUT: &str = "https://app.example.com/bye";
/// The example of RFC 7636.
pub const VERIFIER: &str = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
pub const CHALLENGE: &str = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM";

#[derive(Clone)]
pub struct Application {
    pub id: u64,
    /// In the directory API.
    pub path: String,
    pub client_id: String,
    /// Empty for a public one.
    pub secret: String,
    server: Client,
}

pub fn application_form(kind: &str) -> Value {
    match kind {
        "service" => json!({"name": "Payroll job", "type": kind}),
        _ => {
            json!({"name": "Shop", "type": kind, "redirect_uris": [CALLBACK], "post_logout_redirect_uris": [SIGNED_OUT]})
        }
    }
}

/// `null` leaves a parameter out.
pub fn with_query(path: &str, parameters: Value) -> String {
    let pairs = parameters.as_object().unwrap().iter().filter_map(|(name, value)| Some((name, value.as_str()?)));
    format!("{path}?{}", url::form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish())
}

impl Application {
    /// From an answer of the directory API to `admin`.
    pub fn of(answer: &Value, admin: &Client) -> Self {
        let (id, secret) = (answer["id"].as_u64().unwrap(), answer["client_secret"].as_str().unwrap_or_default());
        logs::note_password(secret);
        let (client_id, server) = (answer["client_id"].as_str().unwrap().to_owned(), admin.without_headers());
        Self { id, path: format!("{APPLICATIONS}/{id}"), client_id, secret: secret.to_owned(), server }
    }

    pub fn with_secret(&self, secret: &str) -> Self {
        Self { secret: secret.to_owned(), ..self.clone() }
    }

    /// The same application, calling another instance.
    pub fn at(&self, server: &Client) -> Self {
        Self { server: server.clone(), ..self.clone() }
    }

    /// An authorization request, with `changes` over the usual parameters. Only a public application uses PKCE.
    pub fn request(&self, changes: Value) -> String {
        let usual = json!({"client_id": self.client_id, "redirect_uri": CALLBACK, "response_type": "code", "scope": "openid", "state": "a state"});
        let pkce = json!({"code_challenge": CHALLENGE, "code_challenge_method": "S256"});
        with_query("/oidc/authorize", merged(if self.secret.is_empty() { merged(usual, pkce) } else { usual }, changes))
    }

    /// Posts a form as itself: with Basic authentication if it has a secret.
    pub async fn call(&self, endpoint: &str, fields: &[(&str, &str)]) -> Answer {
        let path = format!("/oidc/{endpoint}");
        if self.secret.is_empty() {
            return self.server.form("POST", &path, &[fields, &[("client_id", &self.client_id)]].concat()).await;
        }
        let basic = format!("Basic {}", STANDARD.encode(format!("{}:{}", self.client_id, self.secret)));
        self.server.with_header("authorization", &basic).form("POST", &path, fields).await
    }

    pub async fn exchange(&self, code: &str) -> Answer {
        let verifier = ("code_verifier", if self.secret.is_empty() { VERIFIER } else { "" });
        self.call(
            "token",
            &[("grant_type", "authorization_code"), ("code", code), ("redirect_uri", CALLBACK), verifier],
        )
        .await
    }

    pub async fn refresh(&self, tokens: &Value) -> Answer {
        self.call(
            "token",
            &[("grant_type", "refresh_token"), ("refresh_token", tokens["refresh_token"].as_str().unwrap())],
        )
        .await
    }

    pub async fn introspect(&self, token: &str) -> Value {
        self.call("introspect", &[("token", token)]).await.is(200)
    }

    pub async fn as_itself(&self) -> Answer {
        self.call("token", &[("grant_type", "client_credentials")]).await
    }

    /// Calls with the access token among `tokens`.
    pub fn holding(&self, tokens: &Value) -> Client {
        self.server.with_header("authorization", &format!("Bearer {}", tokens["access_token"].as_str().unwrap()))
    }

    pub async fn service(&self) -> Client {
        self.holding(&self.as_itself().await.is(200))
    }

    /// Opens the request, and types the name and the password.
    pub async fn sign_in(&self, browser: &Browser, login: &str, changes: Value) -> Page {
        browser.submit(&browser.open(&self.request(changes)).await, &[("login", login), ("password", PASSWORD)]).await
    }

    /// For a browser that is signed in.
    pub async fn tokens(&self, browser: &Browser, scope: &str) -> Value {
        self.exchange(&browser.open(&self.request(json!({"scope": scope}))).await.code()).await.is(200)
    }
}

impl Client {
    pub async fn register(&self, kind: &str, fields: Value) -> Application {
        Application::of(&self.post(APPLICATIONS, merged(application_form(kind), fields)).await.is(201), self)
    }
}

impl TestApp {
    /// Of organization 1.
    pub async fn application(&self, kind: &str, fields: Value) -> Application {
        self.admin().await.register(kind, fields).await
    }

    /// Signed in through the console, which admits everybody.
    pub async fn browser_of(&self, login: &str) -> Browser {
        let (console, browser) =
            (Application::of(&json!({"id": 0, "client_id": "console"}), &self.anonymous()), self.browser());
        console.sign_in(&browser, login, json!({"redirect_uri": "/console"})).await.code();
        browser
    }
}
