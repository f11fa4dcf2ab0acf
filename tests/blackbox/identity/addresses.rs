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
    verify(&app, &superseded, PASSWORD).await.is(400);

    let token = app.last_mail_to("new@example.com").await.token();
    verify(&app, &token, "a wrong guess").await.is(400);
    verify(&app, &token, PASSWORD).await.is(204);
    verify(&app, &token, PASSWORD).await.is(400);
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
    verify(&app, &token, PASSWORD).await.says(409, "email");
    ada.post("/identity/me/password", json!({"current_password": PASSWORD, "new_password": PASSWORD})).await.is(204);
    verify(&app, &token, PASSWORD).await.is(400);

    ask_for(&ada, "new@example.com").await.is(202);
    let token = app.last_mail_to("new@example.com").await.token();
    app.advance(DAY);
    verify(&app, &token, PASSWORD).await.is(400);
}

#[tokio::test]
async fn a_contract_changes_the_address_at_once_and_marks_it_unverified() {
    let app = TestApp::start().await;
    let ada = app.customer("ada").await;
    ada.put("/users/customers/ada", json!({"email": "ADA@example.com"})).await.is(200);
    assert_eq!(ada.get("/identity/me").await.is(200)["email_verified"], true);
    app.admin().await.put("/users/customers/ada", json!({"email": "new@example.com"})).await.is(200);
    assert_has(&ada.get("/identity/me").await.is(200), json!({"email": "new@example.com", "email_verified": false}));
    assert_eq!(app.last_mail_to("ADA@example.com").await.link(), None, "an admin's change cannot be taken back");

    ask_for(&ada, "new@example.com").await.is(202);
    verify(&app, &app.last_mail_to("new@example.com").await.token(), PASSWORD).await.is(204);
    assert_eq!(ada.get("/identity/me").await.is(200)["email_verified"], true);
}

#[tokio::test]
async fn the_old_address_takes_the_account_back_whatever_a_thief_did() {
    let app = TestApp::start().await;
    let thief = app.customer("ada").await;
    thief.put("/users/customers/ada", json!({"email": "thief@example.com", "password": PASSWORD})).await.is(200);
    let way_back = app.last_mail_to("ada@example.com").await.token();
    ask_for(&thief, "thief@example.com").await.is(202);
    verify(&app, &app.last_mail_to("thief@example.com").await.token(), PASSWORD).await.is(204);
    thief.put("/self/update", json!({"email": "thief2@example.com", "username": "stolen"})).await.is(200);
    let thiefs_way_back = app.last_mail_to("thief@example.com").await.token();
    app.anonymous().post("/identity/signup", json!({"email": "ada@example.com", "password": PASSWORD})).await.is(202);

    reset(&app, &way_back).await.is(204);
    thief.get("/identity/me").await.is(401);
    reset(&app, &thiefs_way_back).await.is(400);
    reset(&app, &way_back).await.is(400);
    let me = me_with(&app, &app.login("ada@example.com", NEW_PASSWORD).await.is(200)).await.is(200);
    assert_has(&me, json!({"id": thief.id, "email_verified": true}));
}

#[tokio::test]
async fn taking_back_lasts_seven_days_yields_to_a_proven_owner_and_revives_nobody() {
    let app = TestApp::controlled().await;
    let mut links = Vec::new();
    for name in ["ada", "bea", "cleo", "dora"] {
        app.customer(name)
            .await
            .put("/api/users/update/", json!({"email": format!("{name}2@example.com")}))
            .await
            .is(200);
        links.push(app.last_mail_to(&format!("{name}@example.com")).await.token());
    }
    app.admin().await.put("/users/customers/ada", json!({"enabled": false})).await.is(200);
    app.invitee("bea", json!({})).await;
    reset(&app, &app.last_mail_to("bea@example.com").await.token()).await.is(204);
    let squatter = app.invitee("cleo", json!({})).await;

    app.advance(7 * DAY - MINUTE);
    reset(&app, &links[0]).await.is(204);
    app.login("ada@example.com", NEW_PASSWORD).await.is(403);
    reset(&app, &links[1]).await.is(409);
    reset(&app, &links[2]).await.is(204);
    assert_eq!(
        app.sign_in("admin").await.get(&format!("/directory/users/{squatter}")).await.is(200)["email"],
        Value::Null
    );
    app.advance(MINUTE);
    reset(&app, &links[3]).await.is(400);
}

#[tokio::test]
async fn taking_back_strips_no_admin_and_nobody_in_another_organization() {
    let app = TestApp::start().await;
    let boss = app.other_admin("acme").await;
    for (name, admin, permissions) in [("ada", &*boss, json!([])), ("bea", &app.admin().await, json!(["admin"]))] {
        let email = format!("{name}@example.com");
        app.customer(name).await.put("/self/update", json!({"email": format!("{name}2@example.com")})).await.is(200);
        let way_back = app.last_mail_to(&email).await.token();
        admin
            .post("/directory/users", json!({"email": email, "password": PASSWORD, "permissions": permissions}))
            .await
            .is(201);
        app.assert_writes_nothing(async { reset(&app, &way_back).await.says(409, "email") }).await;
    }
}

#[tokio::test]
async fn a_thief_who_first_sets_the_password_cannot_move_the_address_without_leaving_a_way_back() {
    let app = TestApp::start().await;
    let thief = app.customer("ada").await;
    thief.put("/users/customers/ada", json!({"password": PASSWORD})).await.is(200);
    ask_for(&thief, "thief@example.com").await.is(202);
    verify(&app, &app.last_mail_to("thief@example.com").await.token(), PASSWORD).await.is(204);
    let way_back = app.last_mail_to("ada@example.com").await;
    app.anonymous().get(way_back.link().unwrap()).await.says(200, "Take your address back");

    // An admin's rescue also kills the link that the thief kept for themselves.
    thief.put("/users/customers/ada", json!({"email": "thief2@example.com"})).await.is(200);
    let thiefs_way_back = app.last_mail_to("thief@example.com").await.token();
    app.admin().await.patch(&thief.path, json!({"email": "ada@example.com"})).await.is(200);
    reset(&app, &thiefs_way_back).await.is(400);
}
