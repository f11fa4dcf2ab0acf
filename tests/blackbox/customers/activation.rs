use crate::support::*;

async fn enable(client: &Client) -> Answer {
    client.put("/users/customers/enable-me", Value::Null).await
}

const RESEND: &str = "/users/customers/ada/verification-mail";

#[tokio::test]
async fn the_link_activates_once_and_is_good_for_nothing_else() {
    let app = TestApp::start().await;
    let link = app.bearer(&app.pending_customer("ada").await);
    link.get("/users/customers/ada").await.is(401);
    assert_has(
        &enable(&link).await.is(200),
        json!({"username": "ada", "enabled": true, "permissions": ["user", "customer"]}),
    );
    assert!(enable(&link).await.is(403)["message"].is_string());
    link.get("/users/permissions/").await.is(401);
    enable(&app.sign_in("ada").await).await.is(403);
    enable(&app.anonymous()).await.is(401);
    enable(&app.bearer("not.a.token")).await.is(401);
}

#[tokio::test]
async fn the_link_of_an_erased_customer_is_404_also_when_the_name_is_taken_again() {
    let app = TestApp::start().await;
    let old = app.bearer(&app.pending_customer("ada").await);
    app.admin().await.delete("/users/customers/ada").await.is(204);
    app.pending_customer("ada").await;
    enable(&old).await.is(404);
    app.login("ada", PASSWORD).await.is(403);
}

#[tokio::test]
async fn the_link_dies_after_a_day_and_with_a_new_address_or_password() {
    let app = TestApp::controlled().await;
    for (name, change) in
        [("ada", json!({"email": "other@example.com"})), ("bea", json!({"password": "a different phrase"}))]
    {
        let link = app.bearer(&app.pending_customer(name).await);
        app.admin().await.put(&format!("/users/customers/{name}"), change).await.is(200);
        enable(&link).await.is(401);
    }
    let (early, late) = (app.pending_customer("cleo").await, app.pending_customer("dora").await);
    app.advance(DAY - MINUTE);
    enable(&app.bearer(&early)).await.is(200);
    app.advance(MINUTE);
    enable(&app.bearer(&late)).await.is(401);
}

#[tokio::test]
async fn an_admin_enabling_a_customer_does_what_the_link_does() {
    let app = TestApp::start().await;
    let link = app.bearer(&app.pending_customer("ada").await);
    let admin = app.admin().await;
    let read = admin.get("/users/customers/ada").await.is(200);
    assert_eq!(admin.put("/users/customers/ada", read.clone()).await.is(200), read);
    let enabled = admin.put("/users/customers/ada", merged(read, json!({"enabled": true}))).await.is(200);
    assert_has(&enabled, json!({"enabled": true, "permissions": ["user", "customer"]}));
    enable(&link).await.is(403);
}

#[tokio::test]
async fn the_mail_is_resent_to_pending_customers_only() {
    let app = TestApp::start().await;
    app.pending_customer("ada").await;
    app.anonymous().get(RESEND).await.is(204);
    let mails = app.mails_to("ada@example.com").await;
    assert_eq!(mails.len(), 2);
    enable(&app.bearer(&mails[1].token())).await.is(200);
    app.anonymous().get(RESEND).await.is(403);
    app.anonymous().get("/users/customers/nobody/verification-mail").await.is(404);
    app.anonymous().get("/users/customers/admin/verification-mail").await.is(404);
}

#[tokio::test]
async fn a_disabled_customer_cannot_get_back_in_by_any_link_resend_or_reset() {
    let app = TestApp::start().await;
    let (anonymous, forgot) = (app.anonymous(), json!({"email": "ada@example.com"}));
    let verification = app.pending_customer("ada").await;
    enable(&app.bearer(&verification)).await.is(200);
    let tokens = app.login("ada", PASSWORD).await.is(200);
    anonymous.post("/identity/password/forgot", forgot.clone()).await.is(202);
    let reset = json!({"token": app.last_mail_to("ada@example.com").await.token(), "password": "a different phrase"});

    let admin = app.admin().await;
    assert_eq!(admin.put("/users/customers/ada", json!({"enabled": false})).await.is(200)["enabled"], false);
    let ada = app.bearer(tokens["access_token"].as_str().unwrap());
    ada.get("/users/customers/ada").await.is(401);
    anonymous.post("/identity/refresh", json!({"refresh_token": tokens["refresh_token"]})).await.is(401);
    enable(&app.bearer(&verification)).await.is(403);
    anonymous.post("/identity/verify", json!({"token": verification, "password": PASSWORD})).await.is(400);
    anonymous.get(RESEND).await.is(403);
    anonymous.post("/identity/password/reset", reset.clone()).await.is(400);
    anonymous.post("/identity/password/forgot", forgot).await.is(202);
    anonymous.post("/identity/signup", json!({"email": "ada@example.com", "password": PASSWORD})).await.is(202);
    assert_eq!(app.mails_to("ada@example.com").await.len(), 2);
    anonymous.post("/auth/login", json!({"username": "ada", "password": PASSWORD})).await.is(403);

    // Enabling her again revives no old session and no old link.
    admin.put("/users/customers/ada", json!({"enabled": true})).await.is(200);
    ada.get("/users/customers/ada").await.is(401);
    anonymous.post("/identity/password/reset", reset).await.is(400);
    app.login("ada", PASSWORD).await.is(200);
}

#[tokio::test]
async fn a_pending_customer_whose_permissions_or_password_an_admin_replaced_still_activates_in_full() {
    let app = TestApp::start().await;
    app.pending_customer("ada").await;
    let admin = app.admin().await;
    admin.put("/users/customers/ada", json!({"permissions": ["vip"]})).await.is(200);
    admin.put("/api/users/update/", json!({"user_id": 2, "reset_password": true})).await.is(200);
    let fresh = app.mails_to("ada@example.com").await.into_iter().rfind(|mail| mail.link().is_some()).unwrap();
    assert_eq!(enable(&app.bearer(&fresh.token())).await.is(200)["permissions"], json!(["vip", "user", "customer"]));
}
