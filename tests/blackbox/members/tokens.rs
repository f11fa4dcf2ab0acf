use super::*;

const REQUIRED: [&str; 1] = ["This field is required."];

#[tokio::test]
async fn login_gives_the_user_and_tokens_that_describe_them() {
    let Scene { app, sales, in_sales, .. } = Scene::new().await;
    let answer = app
        .anonymous()
        .post("/api/auth/login/", json!({"email": "sara@example.com", "password": PASSWORD}))
        .await
        .is(200);
    let user = json!({
        "id": in_sales.id, "name": "Sara", "surname": "Neri", "email": "sara@example.com", "org_id": 1,
        "lists": [{"id": sales, "name": "Sales"}], "roles": [], "must_change_password": false,
    });
    assert_eq!(answer["user"], user);
    let expected = json!({"token_type": "access", "user_id": in_sales.id, "email": "sara@example.com", "email_verified": false, "name": "Sara", "surname": "Neri", "org_id": 1});
    assert_has(&claims(answer["access"].as_str().unwrap()), expected);
    app.anonymous().post("/api/token/refresh/", json!({"refresh": answer["refresh"]})).await.is(200);
}

#[tokio::test]
async fn each_token_route_has_its_own_errors() {
    let app = TestApp::start().await;
    let post = async |path: &str, body: Value| app.anonymous().post(path, body).await;
    assert_eq!(post("/api/auth/login/", json!({})).await.is(400), json!({"email": REQUIRED, "password": REQUIRED}));
    assert_eq!(post("/api/token/", json!({})).await.is(400), json!({"username": REQUIRED, "password": REQUIRED}));
    assert_eq!(post("/api/token/", json!({"email": "a@example.com"})).await.is(400), json!({"password": REQUIRED}));
    assert_eq!(post("/api/token/refresh/", json!({})).await.is(400), json!({"refresh": REQUIRED}));
    let (wrong, message) =
        (json!({"email": "admin@example.com", "password": "a wrong guess"}), "The name or the password is wrong.");
    assert_eq!(post("/api/auth/login/", wrong.clone()).await.is(400), json!({"non_field_errors": [message]}));
    assert_eq!(post("/api/token/", wrong).await.is(401), json!({"detail": message}));
    let stale = post("/api/token/refresh/", json!({"refresh": "stale"})).await.is(401);
    assert!(stale["detail"].is_string() && stale["code"] == "token_not_valid");
}

#[tokio::test]
async fn access_lasts_an_hour_and_the_refresh_token_seven_days_without_rotating() {
    let app = TestApp::controlled().await;
    let pair = app.anonymous().post("/api/token/", json!({"username": "admin", "password": PASSWORD})).await.is(200);
    let refresh = async || app.anonymous().post("/api/token/refresh/", json!({"refresh": pair["refresh"]})).await;
    let first = app.bearer(pair["access"].as_str().unwrap());
    assert_eq!(refresh().await.is(200).as_object().unwrap().keys().collect::<Vec<_>>(), ["access"]);
    app.advance(HOUR - MINUTE);
    first.get("/test/").await.is(200);
    app.advance(MINUTE);
    refused(&first.get("/test/").await, 401);
    app.advance(7 * DAY - HOUR - MINUTE);
    let last = app.bearer(refresh().await.is(200)["access"].as_str().unwrap());
    app.advance(MINUTE);
    refresh().await.is(401);
    last.get("/test/").await.is(200);
}

#[tokio::test]
async fn health_needs_no_token_and_other_errors_have_the_contracts_shape() {
    let app = TestApp::controlled().await;
    let (anonymous, admin) = (app.anonymous(), app.admin().await);
    assert_eq!(
        anonymous.get("/api/health/").await.is(200),
        json!({"status": "ok", "message": "Anagrafe is running.", "version": env!("CARGO_PKG_VERSION")})
    );
    refused(&anonymous.get("/nothing").await, 404);
    refused(&anonymous.get("/api/token/").await, 405);
    refused(&admin.raw("PUT", "/api/users/update/", "application/json", "{").await, 400);
    refused(&admin.raw("POST", "/api/token/", "application/json", vec![b' '; 300_000]).await, 413);
    app.faults().fail("TransactWriteItems", faults::Fault::AccessDenied, 1);
    refused(
        &admin
            .post(
                "/api/auth/register/",
                json!({"name": "A", "surname": "B", "email": "a@example.com", "password": PASSWORD}),
            )
            .await,
        500,
    );
}
