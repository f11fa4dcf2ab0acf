//! An upstream provider on loopback: a plain one, or one with the documented quirks of Google, Microsoft or GitHub.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard};

use anagrafe::local;
use aws_lc_rs::digest::{SHA256, digest};
use aws_lc_rs::rsa::{KeyPair, KeySize};
use aws_lc_rs::signature::{KeyPair as _, RSA_PKCS1_SHA256};
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::{IntoResponse, Redirect, Response};
use axum::{Json, Router};
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD as BASE64};
use serde_json::{Value, json};
use url::Url;
use url::form_urlencoded::parse;

use super::merged;

pub const CLIENT_ID: &str = "anagrafe-client";
/// With what Basic authentication and a form must each escape.
pub const CLIENT_SECRET: &str = "upstream~secret+with/odd:signs=";
pub const TENANT: &str = "11111111-2222-3333-4444-555555555555";

static KEYS: LazyLock<[KeyPair; 2]> = LazyLock::new(|| [(); 2].map(|()| KeyPair::generate(KeySize::Rsa2048).unwrap()));

/// How one of its endpoints misbehaves.
#[derive(Clone, Debug)]
pub enum Mood {
    Status(u16),
    Silent,
    Redirecting,
    Text(String),
}

#[derive(Default)]
pub struct Facts {
    pub signing_key: usize,
    pub published_key: usize,
    /// Over the ID token's header, the key's entry, the discovery document and userinfo.
    pub header: Option<Value>,
    pub key: Option<Value>,
    pub discovery: Option<Value>,
    pub userinfo: Option<Value>,
    /// By the end of the path.
    pub moods: HashMap<&'static str, Mood>,
    pub calls: Vec<String>,
    /// By code, and then by access token: what was asked for, and who signed in.
    grants: HashMap<String, (HashMap<String, String>, Value)>,
    issued: usize,
}

#[derive(Clone)]
pub struct StandIn {
    pub kind: &'static str,
    pub url: String,
    facts: Arc<Mutex<Facts>>,
}

impl StandIn {
    pub async fn start(kind: &'static str) -> Self {
        let listener = local::listen(0).await.unwrap();
        let stand_in = Self { kind, url: format!("http://{}", listener.local_addr().unwrap()), facts: Arc::default() };
        tokio::spawn(local::serve(listener, Router::new().fallback(answer).with_state(stand_in.clone())));
        stand_in
    }

    pub fn facts(&self) -> MutexGuard<'_, Facts> {
        self.facts.lock().unwrap()
    }

    pub fn calls_to(&self, end: &str) -> usize {
        self.facts().calls.iter().filter(|path| path.ends_with(end)).count()
    }

    /// As an admin would type it.
    pub fn issuer(&self) -> String {
        match self.kind {
            "microsoft" => format!("{}/common/v2.0", self.url),
            "github" => format!("{}/login/oauth", self.url),
            _ => self.url.clone(),
        }
    }

    /// Signs `person` in for the request at `location`, and gives where the browser goes next.
    #[track_caller]
    pub fn sign_in(&self, location: &Url, person: Value) -> String {
        assert!(location.as_str().starts_with(&self.url) && location.path().ends_with("/authorize"), "{location}");
        let asked: HashMap<String, String> = location.query_pairs().into_owned().collect();
        assert_eq!((&*asked["client_id"], &*asked["code_challenge_method"]), (CLIENT_ID, "S256"));
        let (mut back, mut facts) = (Url::parse(&asked["redirect_uri"]).unwrap(), self.facts());
        facts.issued += 1;
        let code = format!("code-{}", facts.issued);
        back.query_pairs_mut().extend_pairs([("code", &*code), ("state", &asked["state"]), ("authuser", "0")]);
        if self.kind == "github" {
            back.query_pairs_mut().append_pair("iss", "https://github.com/login/oauth");
        }
        facts.grants.insert(code, (asked, person));
        back.into()
    }

    fn discovery(&self, path: &str) -> Value {
        let url = &self.url;
        let issuer = match (self.kind, path.starts_with("/common/")) {
            ("microsoft", true) => format!("{url}/{{tenantid}}/v2.0"),
            ("microsoft", false) => format!("{url}/{TENANT}/v2.0"),
            _ => url.clone(),
        };
        let document = json!({
            "issuer": issuer, "authorization_endpoint": format!("{url}/authorize?p=kept"), "jwks_uri": format!("{url}/keys"),
            "token_endpoint": format!("{url}/token"), "userinfo_endpoint": format!("{url}/userinfo"),
        });
        over(document, &self.facts().discovery)
    }

    fn keys(&self) -> Value {
        let facts = self.facts();
        let key = KEYS[facts.published_key].public_key();
        let [n, e] = [key.modulus(), key.exponent()].map(|it| BASE64.encode(it.big_endian_without_leading_zero()));
        let mut entry = json!({"kty": "RSA", "use": "sig", "kid": facts.published_key.to_string(), "n": n, "e": e});
        if self.kind == "microsoft" {
            entry["issuer"] = format!("{}/{{tenantid}}/v2.0", self.url).into();
        }
        json!({"keys": [{"kty": "of the future"}, over(entry, &facts.key)]})
    }

    fn id_token(&self, nonce: &str, person: &Value) -> String {
        let (facts, tenant) = (self.facts(), person["tid"].as_str().unwrap_or(TENANT));
        let own = match self.kind {
            "microsoft" => json!({"iss": format!("{}/{tenant}/v2.0", self.url), "tid": tenant}),
            "google" => json!({"iss": self.url.trim_start_matches("http://"), "azp": "another-client"}),
            _ => json!({"iss": self.url}),
        };
        let claims =
            merged(merged(json!({"aud": CLIENT_ID, "nonce": nonce, "exp": 4_000_000_000_u64}), own), person.clone());
        let header = over(json!({"alg": "RS256", "kid": facts.signing_key.to_string()}), &facts.header);
        let (signed, mut signature) =
            ([header, claims].map(|part| BASE64.encode(part.to_string())).join("."), [0; 256]);
        let random = aws_lc_rs::rand::SystemRandom::new();
        KEYS[facts.signing_key].sign(&RSA_PKCS1_SHA256, &random, signed.as_bytes(), &mut signature).unwrap();
        format!("{signed}.{}", BASE64.encode(signature))
    }

    fn token(&self, headers: &HeaderMap, form: &str) -> Response {
        let mut form: HashMap<String, String> = parse(form.as_bytes()).into_owned().collect();
        if let Some(basic) = headers.get("authorization") {
            let pair = String::from_utf8(STANDARD.decode(&basic.as_bytes()[6..]).unwrap()).unwrap();
            let (id, secret) = pair.split_once(':').unwrap();
            form.extend(parse(format!("client_id={id}&client_secret={secret}").as_bytes()).into_owned());
        }
        let refuse = |status, error, githubs| match self.kind {
            "github" => Json(json!({"error": githubs})).into_response(),
            _ => (status, Json(json!({"error": error}))).into_response(),
        };
        if (&*form["client_id"], &*form["client_secret"]) != (CLIENT_ID, CLIENT_SECRET) {
            return refuse(StatusCode::UNAUTHORIZED, "invalid_client", "incorrect_client_credentials");
        }
        let challenge = BASE64.encode(digest(&SHA256, form["code_verifier"].as_bytes()));
        let grant = self.facts().grants.remove(&form["code"]);
        let fits = |asked: &HashMap<_, String>| {
            asked["code_challenge"] == challenge && asked["redirect_uri"] == form["redirect_uri"]
        };
        let Some((asked, person)) = grant.filter(|(asked, _)| fits(asked)) else {
            return refuse(StatusCode::BAD_REQUEST, "invalid_grant", "bad_verification_code");
        };
        let token = format!("token-for-{}", form["code"]);
        self.facts().grants.insert(format!("Bearer {token}"), (asked.clone(), person.clone()));
        match self.kind {
            "github" if headers["accept"] != "application/json" => format!("access_token={token}").into_response(),
            "github" => Json(json!({"access_token": token, "scope": "user:email,gist"})).into_response(),
            _ => Json(json!({"access_token": token, "id_token": self.id_token(&asked["nonce"], &person)}))
                .into_response(),
        }
    }

    fn about_the_user(&self, path: &str, headers: &HeaderMap) -> Response {
        let grant = self.facts().grants.get(headers["authorization"].to_str().unwrap()).cloned();
        let Some((_, person)) = grant.filter(|_| headers.contains_key("user-agent")) else {
            return StatusCode::FORBIDDEN.into_response();
        };
        Json(match path {
            "/user" => json!({"id": person["id"], "login": "changes-hands", "email": null, "name": person["name"]}),
            "/user/emails" => json!([
                {"email": "old@example.org", "primary": false, "verified": true},
                {"email": person["email"], "primary": true, "verified": person["email_verified"]},
            ]),
            _ => over(person, &self.facts().userinfo),
        })
        .into_response()
    }
}

fn over(base: Value, changes: &Option<Value>) -> Value {
    merged(base, changes.clone().unwrap_or(json!({})))
}

async fn answer(State(provider): State<StandIn>, uri: Uri, headers: HeaderMap, body: String) -> Response {
    let path = uri.path();
    provider.facts().calls.push(path.to_owned());
    let mood = provider.facts().moods.iter().find(|(end, _)| path.ends_with(**end)).map(|(_, mood)| mood.clone());
    match (mood, path) {
        (Some(Mood::Status(status)), _) => StatusCode::from_u16(status).unwrap().into_response(),
        (Some(Mood::Silent), _) => std::future::pending().await,
        (Some(Mood::Redirecting), _) => Redirect::temporary("/elsewhere").into_response(),
        (Some(Mood::Text(text)), _) => text.into_response(),
        (None, "/keys") => ([("cache-control", "public, max-age=600")], Json(provider.keys())).into_response(),
        (None, "/token" | "/login/oauth/access_token") => provider.token(&headers, &body),
        (None, "/userinfo" | "/user" | "/user/emails") => provider.about_the_user(path, &headers),
        (None, _) if path.ends_with("/openid-configuration") => Json(provider.discovery(path)).into_response(),
        _ => StatusCode::NOT_FOUND.into_response(),
    }
}
