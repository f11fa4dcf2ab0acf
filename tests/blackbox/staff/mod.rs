//! The admin-users and partner-users contracts.

mod admin_users;
mod oauth;
mod original_clients;
mod partner_self;
mod partner_users;

use crate::support::*;

/// Asserts the plain error of both contracts.
#[track_caller]
fn refused(answer: &Answer, status: u16) {
    let body = answer.is(status);
    assert!(body["code"] == status && body["message"].is_string(), "{body}");
}

#[tokio::test]
async fn on_shared_paths_the_tokens_issuer_chooses_the_contract() {
    let app = TestApp::start().await;
    let (admin, partner) = (app.admin().await, app.partner("admin").await);
    let is_partner = async |client: &Client, path: &str| client.get(path).await.is(200).to_string().contains("userId");
    for path in ["/api/v1/users", "/api/v1/users/", "/api/v1/users/1", "/api/v1/users/1/"] {
        assert_eq!((is_partner(&admin, path).await, is_partner(&partner, path).await), (false, true), "{path}");
    }
    for path in ["/v1/users/", "/v1/users/1", "/api/v1/users/self"] {
        assert!(is_partner(&admin, path).await, "{path}");
    }
    partner.post("/identity/logout", Value::Null).await.is(204);
    refused(&partner.get("/api/v1/users/").await, 401);
}

#[tokio::test]
async fn with_one_switched_off_the_other_has_the_shared_paths() {
    let app = TestApp::with_settings(&[("ANAGRAFE_CONTRACTS", "partner-users")]).await;
    assert_eq!(app.admin().await.get("/api/v1/users/1").await.is(200)["userId"], 1);
    let app = TestApp::with_settings(&[("ANAGRAFE_CONTRACTS", "admin-users")]).await;
    assert_eq!(app.admin().await.get("/api/v1/users/1").await.is(200)["id"], 1);
    refused(&app.admin().await.get("/api/v1/users/self").await, 404);
}
