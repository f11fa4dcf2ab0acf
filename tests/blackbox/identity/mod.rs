//! The own API for a person's own account.

mod addresses;
mod me;
mod pages;
mod passwords;
mod sessions;
mod sign_up;
mod tokens;

use crate::support::*;

const NEW_PASSWORD: &str = "a different phrase";

async fn forgot(app: &TestApp, email: &str) -> Mail {
    app.anonymous().post("/identity/password/forgot", json!({"email": email})).await.is(202);
    app.last_mail_to(email).await
}

async fn reset(app: &TestApp, token: &str) -> Answer {
    app.anonymous().post("/identity/password/reset", json!({"token": token, "password": NEW_PASSWORD})).await
}

async fn verify(app: &TestApp, token: &str, password: &str) -> Answer {
    app.anonymous().post("/identity/verify", json!({"token": token, "password": password})).await
}

async fn refresh(app: &TestApp, tokens: &Value) -> Answer {
    app.anonymous().post("/identity/refresh", json!({"refresh_token": tokens["refresh_token"]})).await
}

async fn me_with(app: &TestApp, tokens: &Value) -> Answer {
    app.bearer(tokens["access_token"].as_str().unwrap()).get("/identity/me").await
}
