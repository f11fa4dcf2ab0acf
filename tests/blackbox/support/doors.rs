//! Every route that signs in, so that a test can try them all.

use serde_json::{Value, json};

use super::{Answer, Client, TestApp, merged};

pub struct Door {
    pub path: &'static str,
    login_field: &'static str,
    access_pointer: &'static str,
    /// Where the refresh token is in the answer, and where to send it.
    refresh: Option<(&'static str, &'static str)>,
    pub wrong_password: u16,
    pub not_active: u16,
}

const fn door(
    path: &'static str,
    login_field: &'static str,
    access_pointer: &'static str,
    refresh: Option<(&'static str, &'static str)>,
    refusals: (u16, u16),
) -> Door {
    Door { path, login_field, access_pointer, refresh, wrong_password: refusals.0, not_active: refusals.1 }
}

pub const DOORS: [Door; 7] = [
    door("/identity/login", "login", "/access_token", Some(("/refresh_token", "/identity/refresh")), (401, 403)),
    door("/auth/login", "username", "/access_token/value", Some(("cookie", "/auth/refresh")), (401, 403)),
    door("/api/auth/login/", "email", "/access", Some(("/refresh", "/api/token/refresh/")), (400, 400)),
    door("/api/token/", "username", "/access", Some(("/refresh", "/api/token/refresh/")), (401, 401)),
    door(
        "/api/oauth/v2/token",
        "username",
        "/access_token",
        Some(("/refresh_token", "/api/oauth/v2/token")),
        (400, 400),
    ),
    door("/oauth/token", "username", "/access_token", Some(("/refresh_token", "/oauth/token")), (400, 400)),
    door("/api/account/login", "username", "/token/id", None, (400, 400)),
];

impl Door {
    fn with_grant(&self, mut body: Value, grant: &str) -> Value {
        if self.path.contains("oauth") {
            body["grant_type"] = grant.into();
        }
        body
    }

    pub async fn knock(&self, app: &TestApp, login: &str, password: &str) -> Answer {
        self.knock_with(app, login, json!({"password": password})).await
    }

    pub async fn knock_with(&self, app: &TestApp, login: &str, proof: Value) -> Answer {
        app.anonymous()
            .post(self.path, self.with_grant(merged(json!({self.login_field: login}), proof), "password"))
            .await
    }

    pub fn client(&self, app: &TestApp, answer: &Answer) -> Client {
        app.bearer(answer.is(200).pointer(self.access_pointer).unwrap().as_str().unwrap())
    }

    pub fn refresh_path(&self) -> Option<&'static str> {
        self.refresh.map(|(_, path)| path)
    }

    pub fn refresh_token(&self, answer: &Answer) -> Option<String> {
        let token = match self.refresh? {
            ("cookie", _) => answer.header("set-cookie").split([';', '=']).nth(1),
            (pointer, _) => answer.body.pointer(pointer)?.as_str(),
        };
        token.map(str::to_owned)
    }

    /// `None` where this door's API does not refresh.
    pub async fn refresh(&self, app: &TestApp, token: &str) -> Option<Answer> {
        Some(match self.refresh? {
            ("cookie", path) => {
                app.anonymous().with_header("cookie", &format!("refresh_token={token}")).post(path, Value::Null).await
            }
            (pointer, path) => {
                app.anonymous().post(path, self.with_grant(json!({&pointer[1..]: token}), "refresh_token")).await
            }
        })
    }
}
