//! A connection that an organization's users must come through.

use super::*;

#[tokio::test]
async fn it_turns_off_passwords_at_every_door_for_the_domains_users_and_not_for_admins_or_guests() {
    let app = TestApp::controlled().await;
    let admin = app.admin().await;
    let connection = admin.connect("oidc", json!({})).await;
    app.give_domains(1, &["example.com"]).await;
    let ada = app.customer("ada").await;
    app.member("guest", json!({"email": "guest@other.example"})).await;
    let (browser, mut earlier) = (app.browser_of("ada").await, Vec::new());
    for door in &DOORS {
        earlier.push(door.refresh_token(&door.knock(&app, "ada@example.com", PASSWORD).await));
    }
    admin.patch(&connection.path, json!({"required": true})).await.is(200);

    for (door, refresh_token) in DOORS.iter().zip(earlier) {
        door.knock(&app, "ada@example.com", PASSWORD).await.is(door.not_active);
        door.knock(&app, "ada@example.com", "wrong").await.is(door.wrong_password);
        if let Some(token) = refresh_token {
            assert!(door.refresh(&app, &token).await.unwrap().status >= 400, "{}", door.path);
        }
    }
    assert_eq!(app.login("ada", PASSWORD).await.is(403)["code"], "provider_required");
    let page = browser.open(FACTORS).await;
    browser.submit(&page, &[("login", "ada@example.com"), ("password", PASSWORD)]).await.stays(403, &connection.handle);
    app.sign_in("admin").await;
    app.sign_in("guest").await;

    let new_address = json!({"current_password": PASSWORD, "email": "ada@other.example"});
    ada.post("/identity/me/email", new_address).await.says(403, "provider_required");
    ada.post("/identity/me/password", json!({"current_password": PASSWORD, "new_password": "another long one"}))
        .await
        .is(403);
    ada.put("/users/customers/ada", json!({"email": "ada@other.example"})).await.is(403);
    ada.put("/users/customers/ada", json!({"password": "another long one"})).await.is(403);
    ada.put("/users/customers/ada", json!({"name": "Adele", "email": "ada@example.com"})).await.is(200);

    admin.patch(&connection.path, json!({"required": false})).await.is(200);
    app.sign_in("ada").await;
}

#[tokio::test]
async fn a_move_that_was_begun_earlier_is_no_way_out() {
    let app = TestApp::start().await;
    let (admin, connection) = acme(&app, "oidc", json!({})).await;
    let ada = app.member_of(&admin, "ada", json!({"email": ADA})).await;
    ada.post("/identity/me/email", json!({"current_password": PASSWORD, "email": "ada@other.example"})).await.is(202);
    app.member_of(&admin, "bo", json!({"email": "bo@acme.example"})).await;
    app.partner("bo").await.put("/self/update", json!({"email": "bo@other.example"})).await.is(200);
    let links =
        [app.last_mail_to("ada@other.example").await.token(), app.last_mail_to("bo@other.example").await.token()];
    admin.patch(&connection.path, json!({"required": true})).await.is(200);

    for (name, link) in ["ada", "bo"].into_iter().zip(links) {
        app.verify(&link, PASSWORD).await.is(403);
        app.login(name, PASSWORD).await.is(403);
    }
    app.reset(&app.forgot("bo@acme.example").await[0].token(), PASSWORD).await.is(204);
    app.through(&connection, person(2, "bo@acme.example")).await;
}

#[tokio::test]
async fn a_passkey_no_longer_signs_in_alone_but_still_follows_the_provider() {
    let app = TestApp::named().await;
    let (admin, connection) = acme(&app, "oidc", json!({})).await;
    let (browser, others) = (app.browser(), app.browser());
    connection.visit(&browser, person(1, ADA)).await.code();
    connection.visit(&others, person(2, "bo@acme.example")).await.code();
    let (passkey, bos) = (add_passkey(&app, &browser).await, add_passkey(&app, &others).await);
    admin.patch(&connection.path, json!({"required": true})).await.is(200);

    let browser = app.browser();
    passkey.sign_in(&browser, &browser.open(FACTORS).await).await.stays(403, "through its own provider");
    let asked = connection.visit(&browser, person(1, ADA)).await;
    bos.sign_in(&browser, &asked).await.is(403);
    passkey.sign_in(&browser, &asked).await.code();
    assert_eq!(claims(app.user_of(&browser).await.token())["amr"], json!(["fed", "pop", "mfa"]));
    assert!(!browser.open(FACTORS).await.text.contains("Add a passkey"));
    connection.unlink(&browser).await.stays(409, "only way to sign in");
}

#[tokio::test]
async fn neither_another_connection_nor_a_private_account_at_the_same_provider_stands_in_for_it() {
    let app = TestApp::start().await;
    let (admin, google) = acme(&app, "google", json!({})).await;
    let github = admin.connect("github", json!({})).await;
    let browser = app.browser();
    github.visit(&browser, person(1, ADA)).await.code();
    google.link(&browser, person(1, "private@gmail.com")).await.is(303);
    let shop = admin.register("web", json!({})).await;
    let tokens = shop.tokens(&browser, "openid offline_access").await;
    admin.patch(&google.path, json!({"required": true})).await.is(200);

    for (connection, visitor) in
        [(&github, person(1, ADA)), (&github, person(2, "bo@acme.example")), (&google, person(1, "private@gmail.com"))]
    {
        assert_refused(&app, connection, visitor, 403, "through its own provider").await;
    }
    browser.open(FACTORS).await.asks_for_a_password();
    shop.refresh(&tokens).await.is(400);

    let at_work = app.browser();
    google.visit(&at_work, person(2, ADA)).await.code();
    shop.refresh(&shop.tokens(&at_work, "openid offline_access").await).await.is(200);
    assert_eq!(pluck(&me(&*app.user_of(&at_work).await).await["identities"], "email"), [ADA, ADA]);
    assert_refused(&app, &google, person(3, ADA), 409, "ask your administrator to unlink").await;
}

#[tokio::test]
async fn the_address_that_binds_cannot_be_released_also_by_a_locked_user() {
    let app = TestApp::start().await;
    let (admin, connection) = acme(&app, "oidc", json!({})).await;
    let ada = app.member_of(&admin, "ada", json!({"email": ADA})).await;
    let earlier = app.forgot(ADA).await[0].token_for(RELEASE).unwrap();
    admin.patch(&connection.path, json!({"required": true})).await.is(200);
    app.release(&earlier).await.is(400);
    assert_eq!(app.forgot(ADA).await[0].token_for(RELEASE), None);
    admin.patch(&ada.path, json!({"status": "locked"})).await.is(200);
    assert!(app.forgot(ADA).await.is_empty());
}

#[tokio::test]
async fn only_an_admin_moves_somebody_out_of_the_domains() {
    let app = TestApp::start().await;
    let (admin, manager) = (app.admin().await, app.manager("manager").await);
    app.give_domains(1, &["acme.example"]).await;
    let ada = app.member("ada", json!({"email": ADA})).await;
    admin.connect("oidc", json!({"required": true})).await;
    for address in [json!("ada@other.example"), Value::Null] {
        manager.patch(&ada.path, json!({"email": address})).await.says(403, "only an admin can move them out");
    }
    manager.patch(&ada.path, json!({"email": "ada.b@acme.example"})).await.is(200);
    admin.patch(&ada.path, json!({"email": "ada@other.example"})).await.is(200);
    app.sign_in("ada").await;
}

#[tokio::test]
async fn an_identity_that_was_once_a_work_account_is_not_replaced_or_removed_with_the_factors() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let (google, github) = (admin.connect("google", json!({})).await, admin.connect("github", json!({})).await);
    let browser = app.browser();
    google.visit(&browser, person(1, ADA)).await.code();
    github.link(&browser, person(1, "private@gmail.com")).await.is(303);
    let ada = app.user_of(&browser).await;
    admin.patch(&ada.path, json!({"password": PASSWORD})).await.is(200);
    app.give_domains(1, &["acme.example", "new.example"]).await;
    admin.patch(&google.path, json!({"required": true})).await.is(200);
    assert!(app.mails_from(async { drop(app.through(&google, person(1, ADA)).await) }).await.is_empty());

    admin.patch(&ada.path, json!({"email": "ada@new.example"})).await.is(200);
    app.give_domains(1, &["new.example"]).await;
    assert_eq!(me(&*app.through(&google, person(1, "ada@new.example")).await).await["email_status"], "proven");
    assert_refused(&app, &google, person(2, "ada@new.example"), 409, "ask your administrator to unlink").await;

    admin.patch(&ada.path, json!({"password": PASSWORD})).await.is(200);
    assert_eq!(admin.delete(&format!("{}/second-factors", ada.path)).await.status, 204);
    assert_eq!(pluck(&admin.get(&ada.path).await.is(200)["identities"], "connection"), [json!(google.handle)]);
}

#[tokio::test]
async fn an_invitation_or_a_reset_says_where_to_sign_in_and_offers_no_password() {
    let app = TestApp::start().await;
    let (admin, _) = acme(&app, "oidc", json!({"required": true})).await;
    app.stack.sweep().await;
    app.invitee_of(&admin, "ada", json!({"email": ADA})).await;
    app.invitee_of(&admin, "boss", json!({"email": "boss@acme.example", "permissions": ["admin"]})).await;
    for mail in [app.last_mail_to(ADA).await, app.forgot(ADA).await.remove(0)] {
        assert_eq!((mail.subject.as_str(), mail.token_for(RESET)), ("Sign in through your organization", None));
    }
    app.reset(&app.last_mail_to("boss@acme.example").await.token(), PASSWORD).await.is(204);
}
