//! The own API for a person's own account.

mod addresses;
mod branding;
mod me;
mod pages;
mod passwords;
mod sessions;
mod sign_up;
mod tokens;
mod weak_passwords;

use crate::support::*;

const NEW_PASSWORD: &str = "a different phrase";

async fn forgot(app: &TestApp, email: &str) -> Mail {
    app.forgot(email).await.pop().unwrap()
}

async fn reset(app: &TestApp, token: &str) -> Answer {
    app.reset(token, NEW_PASSWORD).await
}

async fn refresh(app: &TestApp, tokens: &Value) -> Answer {
    app.anonymous().post("/identity/refresh", json!({"refresh_token": tokens["refresh_token"]})).await
}

async fn me_with(app: &TestApp, tokens: &Value) -> Answer {
    app.bearer(tokens["access_token"].as_str().unwrap()).get("/identity/me").await
}
