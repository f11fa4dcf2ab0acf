use super::*;

async fn ask_for(client: &Client, email: &str) -> Answer {
    client.post("/identity/me/email", json!({"current_password": PASSWORD, "email": email})).await
}

#[tokio::test]
async fn the_old_address_stays_until_the_new_one_is_confirmed() {
    let app = TestApp::start().await;
    let ada = app.customer("ada").await;
    ada.post("/identity/me/email", json!({"current_password": "a wrong guess", "email": "new@example.com"}))
        .await
        .is(400);
    ask_for(&ada, "typo@example.com").await.is(202);
    let superseded = app.last_mail_to("typo@example.com").await.token();
    ask_for(&ada, "new@example.com").await.is(202);
    assert_has(
        &ada.get("/identity/me").await.is(200),
        json!({"email": "ada@example.com", "pending_email": "new@example.com"}),
    );
    app.verify(&superseded, PASSWORD).await.is(400);

    let token = app.last_mail_to("new@example.com").await.token();
    app.verify(&token, "a wrong guess").await.is(400);
    app.verify(&token, PASSWORD).await.is(204);
    app.verify(&token, PASSWORD).await.is(400);
    assert_has(
        &ada.get("/identity/me").await.is(200),
        json!({"email": "new@example.com", "email_verified": true, "pending_email": null}),
    );
    app.login("ada@example.com", PASSWORD).await.is(401);
    let notice = app.last_mail_to("ada@example.com").await;
    assert_eq!((notice.subject.as_str(), notice.link()), ("Your e-mail address was changed", None));
}

#[tokio::test]
async fn a_confirmation_dies_with_the_password_or_after_a_day_and_cannot_take_a_used_address() {
    let app = TestApp::controlled().await;
    let ada = app.member("ada", json!({})).await;
    ask_for(&ada, "admin@example.com").await.is(202);
    let token = app.last_mail_to("admin@example.com").await.token();
    app.verify(&token, PASSWORD).await.says(409, "email");
    ada.post("/identity/me/password", json!({"current_password": PASSWORD, "new_password": PASSWORD})).await.is(204);
    app.verify(&token, PASSWORD).await.is(400);

    ask_for(&ada, "new@example.com").await.is(202);
    let token = app.last_mail_to("new@example.com").await.token();
    app.advance(DAY);
    app.verify(&token, PASSWORD).await.is(400);
}

#[tokio::test]
async fn a_contract_changes_the_address_at_once_and_marks_it_unverified() {
    let app = TestApp::start().await;
    let ada = app.customer("ada").await;
    ada.put("/users/customers/ada", json!({"email": "ADA@example.com"})).await.is(200);
    assert_eq!(ada.get("/identity/me").await.is(200)["email_verified"], true);
    app.admin().await.put("/users/customers/ada", json!({"email": "new@example.com"})).await.is(200);
    assert_has(&ada.get("/identity/me").await.is(200), json!({"email": "new@example.com", "email_verified": false}));
    assert_eq!(app.last_mail_to("ada@example.com").await.link(), None, "a notice has no link");

    ask_for(&ada, "new@example.com").await.is(202);
    app.verify(&app.last_mail_to("new@example.com").await.token(), PASSWORD).await.is(204);
    assert_eq!(ada.get("/identity/me").await.is(200)["email_verified"], true);
}
