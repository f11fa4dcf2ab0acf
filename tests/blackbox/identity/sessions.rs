use futures_util::future::join_all;

use super::*;

#[tokio::test]
async fn an_access_token_lasts_fifteen_minutes_and_a_refresh_token_thirty_days() {
    let app = TestApp::controlled().await;
    let (kept, idle) = (app.login("admin", PASSWORD).await.is(200), app.login("admin", PASSWORD).await.is(200));
    assert_has(&kept, json!({"token_type": "Bearer", "expires_in": 900, "must_change_password": false}));
    app.advance(14 * MINUTE);
    me_with(&app, &kept).await.is(200);
    app.advance(MINUTE);
    let expired = me_with(&app, &kept).await;
    assert_eq!(expired.is(401)["code"], "invalid_token");
    assert!(expired.header("www-authenticate").starts_with("Bearer"));

    app.advance(30 * DAY - HOUR);
    let renewed = refresh(&app, &kept).await.is(200);
    app.advance(HOUR);
    refresh(&app, &idle).await.is(401);
    me_with(&app, &refresh(&app, &renewed).await.is(200)).await.is(200);
}

#[tokio::test]
async fn a_refresh_token_reused_after_its_grace_ends_that_session_alone() {
    let app = TestApp::controlled().await;
    let (first, other) = (app.login("admin", PASSWORD).await.is(200), app.login("admin", PASSWORD).await.is(200));
    let second = refresh(&app, &first).await.is(200);
    assert_ne!(second["refresh_token"], first["refresh_token"]);
    app.advance(11);
    let third = refresh(&app, &second).await.is(200);
    refresh(&app, &first).await.is(401);

    me_with(&app, &third).await.is(401);
    refresh(&app, &third).await.is(401);
    me_with(&app, &refresh(&app, &other).await.is(200)).await.is(200);
}

#[tokio::test]
async fn tabs_that_refresh_together_all_stay_signed_in() {
    let app = TestApp::controlled().await;
    let first = app.login("admin", PASSWORD).await.is(200);
    let tabs: Vec<Value> =
        join_all((0..8).map(|_| refresh(&app, &first))).await.iter().map(|answer| answer.is(200)).collect();
    refresh(&app, &tabs[0]).await.is(200);
    let straggler = refresh(&app, &first).await.is(200);
    app.advance(HOUR);
    me_with(&app, &refresh(&app, &straggler).await.is(200)).await.is(200);
}

#[tokio::test]
async fn logout_ends_both_tokens_at_once() {
    let app = TestApp::start().await;
    let (tokens, other) = (app.login("admin", PASSWORD).await.is(200), app.admin().await);
    app.bearer(tokens["access_token"].as_str().unwrap()).post("/identity/logout", Value::Null).await.is(204);
    me_with(&app, &tokens).await.is(401);
    refresh(&app, &tokens).await.is(401);
    other.get("/identity/me").await.is(200);
    assert_eq!(app.anonymous().post("/identity/logout", Value::Null).await.is(401)["code"], "missing_token");
}

#[tokio::test]
async fn people_see_and_end_their_own_sessions_only() {
    let app = TestApp::start().await;
    let laptop = app.member("ada", json!({})).await;
    let login = json!({"login": "ada", "password": PASSWORD});
    let phone = app
        .anonymous()
        .with_header("user-agent", "Phone/1")
        .with_header("x-forwarded-for", "127.0.0.9")
        .post("/identity/login", login)
        .await
        .is(200);
    let sessions = laptop.get("/identity/me/sessions").await.is(200)["items"].take();
    assert_eq!(pluck(&sessions, "current"), [true, false]);
    assert_has(&sessions[1], json!({"api": "identity", "user_agent": "Phone/1", "address": "127.0.0.1"}));
    assert_eq!(laptop.all_pages("/identity/me/sessions?limit=1").await, sessions);

    let path = format!("/identity/me/sessions/{}", sessions[1]["id"].as_str().unwrap());
    app.admin().await.delete(&path).await.is(404);
    me_with(&app, &phone).await.is(200);
    laptop.delete(&path).await.is(204);
    me_with(&app, &phone).await.is(401);
    laptop.delete(&path).await.is(404);
}

#[tokio::test]
async fn a_refresh_whose_answer_was_lost_can_be_retried_for_five_minutes_on_every_api_that_rotates() {
    let app = TestApp::controlled().await;
    for door in [0, 1, 4, 5].map(|place| &DOORS[place]) {
        let token = door.refresh_token(&door.knock(&app, "admin", PASSWORD).await).unwrap();
        let mut answer = door.refresh(&app, &token).await.unwrap();
        for wait in [30, 0, 4 * MINUTE] {
            app.advance(wait);
            answer = door.refresh(&app, &token).await.unwrap();
            answer.is(200);
        }
        app.advance(HOUR);
        door.refresh(&app, &door.refresh_token(&answer).unwrap()).await.unwrap().is(200);
    }
}

#[tokio::test]
async fn a_retry_that_comes_too_late_or_whose_successor_turns_up_ends_the_session() {
    let app = TestApp::controlled().await;
    let first = app.login("admin", PASSWORD).await.is(200);
    refresh(&app, &first).await.is(200);
    app.advance(4 * MINUTE);
    let retried = refresh(&app, &first).await.is(200);
    app.advance(MINUTE + 1);
    refresh(&app, &first).await.is(401);
    me_with(&app, &retried).await.is(401);

    let stolen = app.login("admin", PASSWORD).await.is(200);
    let owners = refresh(&app, &stolen).await.is(200);
    app.advance(30);
    let thiefs = refresh(&app, &stolen).await.is(200);
    app.advance(30);
    refresh(&app, &owners).await.is(401);
    me_with(&app, &thiefs).await.is(401);
}

#[tokio::test]
async fn the_refresh_token_signs_out_a_client_whose_access_token_has_expired() {
    let app = TestApp::controlled().await;
    let (expired, without) = (app.login("admin", PASSWORD).await.is(200), app.login("admin", PASSWORD).await.is(200));
    app.advance(HOUR);
    let client = app.bearer(expired["access_token"].as_str().unwrap());
    assert_eq!(
        client.post("/identity/logout", json!({"refresh_token": "none"})).await.is(401)["code"],
        "invalid_token"
    );
    client.post("/identity/logout", json!({"refresh": "none"})).await.says(400, "refresh");
    for (client, tokens) in [(client, expired), (app.anonymous(), without)] {
        client.post("/identity/logout", json!({"refresh_token": tokens["refresh_token"]})).await.is(204);
        refresh(&app, &tokens).await.is(401);
    }
    app.sign_in("admin").await.post("/identity/logout", json!({"any": "body"})).await.is(204);
}
