//! The applications that tests register.

use serde_json::{Value, json};

use super::{Client, TestApp, logs, merged};

pub const APPLICATIONS: &str = "/directory/applications";
/// Nothing listens here: tests read the redirect and do not follow it.
pub const CALLBACK: &str = "https://app.example.com/callback";
pub const SIGNED_OUT: &str = "https://app.example.com/bye";

#[derive(Clone)]
pub struct Application {
    pub id: u64,
    /// In the directory API.
    pub path: String,
    pub client_id: String,
    /// Empty for a public one.
    pub secret: String,
}

pub fn application_form(kind: &str) -> Value {
    match kind {
        "service" => json!({"name": "Payroll job", "type": kind}),
        _ => {
            json!({"name": "Shop", "type": kind, "redirect_uris": [CALLBACK], "post_logout_redirect_uris": [SIGNED_OUT]})
        }
    }
}

impl From<Value> for Application {
    fn from(answer: Value) -> Self {
        let (id, secret) = (answer["id"].as_u64().unwrap(), answer["client_secret"].as_str().unwrap_or_default());
        logs::note_password(secret);
        let client_id = answer["client_id"].as_str().unwrap().to_owned();
        Self { id, path: format!("{APPLICATIONS}/{id}"), client_id, secret: secret.to_owned() }
    }
}

impl Client {
    pub async fn register(&self, kind: &str, fields: Value) -> Application {
        self.post(APPLICATIONS, merged(application_form(kind), fields)).await.is(201).into()
    }
}

impl TestApp {
    /// Of organization 1.
    pub async fn application(&self, kind: &str, fields: Value) -> Application {
        self.admin().await.register(kind, fields).await
    }
}
