use futures_util::future::join_all;

use super::*;

async fn change(client: &Client, current: &str, new: &str) -> Answer {
    client.post("/identity/me/password", json!({"current_password": current, "new_password": new})).await
}

#[tokio::test]
async fn a_change_needs_the_current_password_and_ends_the_other_sessions() {
    let app = TestApp::start().await;
    let (here, there) = (app.member("ada", json!({})).await, app.login("ada", PASSWORD).await.is(200));
    assert_eq!(change(&here, "a wrong guess", NEW_PASSWORD).await.is(400)["errors"][0]["field"], "current_password");
    me_with(&app, &there).await.is(200);
    change(&here, PASSWORD, NEW_PASSWORD).await.is(204);
    here.get("/identity/me").await.is(200);
    me_with(&app, &there).await.is(401);
    refresh(&app, &there).await.is(401);

    // The session that was spared is not spared by the next change.
    let later = app.login("ada", NEW_PASSWORD).await.is(200);
    change(&app.bearer(later["access_token"].as_str().unwrap()), NEW_PASSWORD, PASSWORD).await.is(204);
    here.get("/identity/me").await.is(401);
}

#[tokio::test]
async fn a_reset_ends_every_session_and_every_link() {
    let app = TestApp::start().await;
    let ada = app.member("ada", json!({})).await;
    let (first, second) =
        (forgot(&app, "ada@example.com").await.token(), forgot(&app, "ada@example.com").await.token());
    ada.get("/identity/me").await.is(200);
    app.anonymous().post("/identity/password/reset", json!({"token": first, "password": "short"})).await.is(400);
    reset(&app, &first).await.is(204);
    ada.get("/identity/me").await.is(401);
    reset(&app, &first).await.is(400);
    reset(&app, &second).await.is(400);
    app.login("ada", PASSWORD).await.is(401);
    app.login("ada", NEW_PASSWORD).await.is(200);
}

#[tokio::test]
async fn a_link_used_twice_at_once_works_once() {
    let app = TestApp::start().await;
    let token = forgot(&app, "admin@example.com").await.token();
    let answers = join_all((0..4).map(|_| reset(&app, &token))).await;
    assert_eq!(answers.iter().filter(|answer| answer.status == 204).count(), 1);
}

#[tokio::test]
async fn a_reset_link_dies_after_an_hour_and_with_a_new_password_or_address() {
    let app = TestApp::controlled().await;
    let ada = app.member("ada", json!({})).await;
    let link = forgot(&app, "ada@example.com").await.token();
    change(&ada, PASSWORD, PASSWORD).await.is(204);
    reset(&app, &link).await.is(400);

    let link = forgot(&app, "ada@example.com").await.token();
    for email in ["other@example.com", "ada@example.com"] {
        app.admin().await.patch(&ada.path, json!({"email": email})).await.is(200);
        reset(&app, &link).await.is(400);
    }

    let mail = forgot(&app, "ada@example.com").await;
    app.advance(HOUR - MINUTE);
    app.anonymous().get(mail.link().unwrap()).await.is(200);
    app.advance(MINUTE);
    reset(&app, &mail.token()).await.is(400);
}

#[tokio::test]
async fn forgot_answers_alike_for_everyone_and_mails_a_reset_only_to_an_owner() {
    let app = TestApp::start().await;
    app.member("ada", json!({"username": "ada", "email": "real@example.com"})).await;
    app.invitee("locked", json!({"status": "locked"})).await;
    app.admin()
        .await
        .post("/directory/users", json!({"username": "alias@example.com", "password": PASSWORD}))
        .await
        .is(201);
    for email in ["nobody@example.com", "locked@example.com", "alias@example.com"] {
        app.anonymous().post("/identity/password/forgot", json!({"email": email})).await.is(202);
    }
    let mails = app.anonymous().mailbox().await;
    assert_eq!(Vec::from_iter(mails.iter().map(|mail| &mail.to)), ["locked@example.com", "alias@example.com"]);
    assert!(mails.iter().all(|mail| mail.token_for(RESET).is_none() && mail.token_for(RELEASE).is_some()));
}

#[tokio::test]
async fn a_password_is_normalized_but_never_trimmed_or_cut() {
    let app = TestApp::start().await;
    let ada = app.member("ada", json!({})).await;
    let long = "é".repeat(255);
    change(&ada, PASSWORD, &format!("{long} ")).await.is(204);
    app.login("ada", &long).await.is(401);
    app.login("ada", &format!("{long}!")).await.is(401);
    app.login("ada", &format!("{} ", "e\u{301}".repeat(255))).await.is(200);
}

#[tokio::test]
async fn a_generated_password_lasts_a_day_and_asks_to_be_changed() {
    let app = TestApp::controlled().await;
    for name in ["ada", "bea"] {
        let user = app.member(name, json!({})).await;
        user.post("/self/reset-password", Value::Null).await.is(200);
        user.get("/identity/me").await.is(401);
        app.login(name, PASSWORD).await.is(401);
    }
    let (adas, beas) =
        (app.last_mail_to("ada@example.com").await.password(), app.last_mail_to("bea@example.com").await.password());
    app.advance(DAY - MINUTE);
    let tokens = app.login("ada", &adas).await.is(200);
    assert_eq!(tokens["must_change_password"], true);
    change(&app.bearer(tokens["access_token"].as_str().unwrap()), &adas, NEW_PASSWORD).await.is(204);
    app.advance(MINUTE);
    assert_eq!(app.login("ada", NEW_PASSWORD).await.is(200)["must_change_password"], false);
    app.login("bea", &beas).await.is(401);
}
