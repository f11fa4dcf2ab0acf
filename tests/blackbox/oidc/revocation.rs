//! Whatever ends a session ends an application's tokens, a waiting code and the browser's sign-in too.

use futures_util::future::join_all;

use super::*;

/// All that a browser's sign-in can have led to.
struct Held {
    browser: Browser,
    tokens: Value,
    code: String,
}

impl Scene {
    async fn held_by(&self, browser: &Browser) -> Held {
        let (tokens, code) =
            (self.web.tokens(browser, OFFLINE).await, browser.open(&self.web.request(json!({}))).await.code());
        Held { browser: browser.copy(), tokens, code }
    }

    async fn what_works(&self, held: &Held) -> [bool; 5] {
        [
            self.userinfo(&held.tokens).await.status == 200,
            self.web.introspect(text(&held.tokens, "access_token")).await["active"] == true,
            self.web.refresh(&held.tokens).await.status == 200,
            self.web.exchange(&held.code).await.status == 200,
            held.browser.open(&self.web.request(json!({}))).await.status == 303,
        ]
    }

    async fn sign_out(&self) {
        self.browser.submit(&self.browser.open("/oidc/logout").await, &[]).await.says(200, "You are signed out");
    }
}

#[tokio::test]
async fn a_lock_a_deletion_a_new_password_and_a_promotion_each_end_all_of_it_for_good() {
    let scene = Scene::start().await;
    let (app, admin, group) = (&scene.app, scene.app.admin().await, scene.app.group("Sales").await);
    let lead = app.lead("lead", group).await;
    for event in ["nothing", "lock", "deletion", "everywhere", "change", "reset", "promotion"] {
        let user = app.member_of(&lead, event, json!({"group_ids": [group]})).await;
        let held = scene.held_by(&app.browser_of(event).await).await;
        let answer = match event {
            "lock" => {
                admin.patch(&user.path, json!({"status": "locked"})).await.is(200);
                admin.patch(&user.path, json!({"status": "active"})).await
            }
            "deletion" => {
                admin.delete(&user.path).await.is(204);
                admin.post(&format!("{}/restore", user.path), Value::Null).await
            }
            "everywhere" => admin.delete(&format!("{}/sessions", user.path)).await,
            "change" => {
                user.post("/identity/me/password", json!({"current_password": PASSWORD, "new_password": NEW_PASSWORD}))
                    .await
            }
            "reset" => app.reset(&app.forgot("reset@example.com").await[0].token(), NEW_PASSWORD).await,
            "promotion" => admin.patch(&user.path, json!({"permissions": ["admin"]})).await,
            _ => admin.patch(&user.path, json!({"title": "Dr"})).await,
        };
        assert!(answer.status < 300, "{event}: {}", answer.text);
        assert_eq!(scene.what_works(&held).await, [event == "nothing"; 5], "{event}");
    }
}

#[tokio::test]
async fn signing_out_reaches_every_application_of_that_browser_and_no_other_browser() {
    let scene = Scene::controlled().await;
    scene.sign_in(json!({})).await;
    let yesterdays = scene.held_by(&scene.browser).await;
    scene.app.advance(DAY);
    assert_eq!(scene.what_works(&yesterdays).await, [false, false, true, false, false]);
    scene.sign_in(json!({})).await;
    let before_the_prompt = scene.held_by(&scene.browser).await;
    scene.sign_in(json!({"prompt": "login"})).await;
    before_the_prompt.browser.open(&scene.web.request(json!({}))).await.asks_for_a_password();
    let (latest, elsewhere) =
        (scene.held_by(&scene.browser).await, scene.held_by(&scene.app.browser_of("ada").await).await);

    scene.sign_out().await;
    for held in [&yesterdays, &before_the_prompt, &latest] {
        assert_eq!(scene.what_works(held).await, [false; 5]);
    }
    assert_eq!(scene.what_works(&elsewhere).await, [true; 5]);
}

#[tokio::test]
async fn a_sign_out_leaves_no_code_that_was_being_issued() {
    let scene = Scene::controlled().await;
    for _ in 0..5 {
        scene.sign_in(json!({})).await;
        let (thief, request) = (scene.browser.copy(), scene.web.request(json!({})));
        let keep_asking = async |_| {
            let mut codes = Vec::new();
            while let Some(page) = Some(thief.open(&request).await).filter(|page| page.status == 303) {
                codes.push(page.code());
            }
            codes
        };
        let sign_out = async {
            scene.web.tokens(&scene.browser, "openid").await;
            scene.sign_out().await
        };
        let (codes, ()) = tokio::join!(join_all((0..4).map(keep_asking)), sign_out);
        assert!(!codes.concat().is_empty());
        for code in codes.concat() {
            assert_refused(scene.web.exchange(&code).await, 400, "invalid_grant");
        }
    }
}

#[tokio::test]
async fn a_copy_of_the_cookie_gets_no_code_while_a_forced_change_finishes() {
    let scene = Scene::controlled().await;
    scene.app.admin().await.patch(&scene.ada.path, json!({"must_change_password": true})).await.is(200);
    let form = scene.sign_in(json!({})).await;
    let (thief, request) = (scene.browser.copy(), scene.web.request(json!({"prompt": "none"})));
    let change = scene.browser.submit(&form, &[("current_password", PASSWORD), ("new_password", NEW_PASSWORD)]);
    let (changed, stolen) = scene.app.faults().overtake(change, "SESSION#", thief.open(&request)).await;
    stolen.refuses_with("interaction_required");
    thief.open(&request).await.refuses_with("login_required");
    scene.finish(changed).await;
}

#[tokio::test]
async fn a_sign_out_reaches_the_application_that_changed_the_password() {
    let scene = Scene::start().await;
    let settings = scene.app.application("web", json!({"api_access": true})).await;
    scene.sign_in(json!({})).await;
    let ada = settings.holding(&settings.tokens(&scene.browser, OFFLINE).await);
    ada.post("/identity/me/password", json!({"current_password": PASSWORD, "new_password": NEW_PASSWORD}))
        .await
        .is(204);
    let form = scene.ask(json!({})).await;
    scene.browser.submit(&form, &[("login", "ada"), ("password", NEW_PASSWORD)]).await.code();
    ada.get("/identity/me").await.is(200);
    scene.sign_out().await;
    ada.get("/identity/me").await.is(401);
}

#[tokio::test]
async fn a_code_ends_when_its_redirect_uri_is_removed() {
    let scene = Scene::start().await;
    let code = scene.sign_in(json!({})).await.code();
    scene.app.admin().await.patch(&scene.web.path, json!({"redirect_uris": [SIGNED_OUT]})).await.is(200);
    scene.web.exchange(&code).await.says(400, "no longer registered");
}

#[tokio::test]
async fn signing_in_as_somebody_else_signs_the_earlier_user_out() {
    let scene = Scene::start().await;
    scene.sign_in(json!({})).await;
    let adas = scene.held_by(&scene.browser).await;
    scene.web.sign_in(&scene.browser, "admin", json!({"prompt": "select_account"})).await.code();
    assert_eq!(scene.what_works(&adas).await, [false; 5]);
}

#[tokio::test]
async fn a_user_sees_each_sign_in_once_and_can_end_it() {
    let scene = Scene::start().await;
    let spa = scene.app.application("public", json!({"name": "Planner", "api_access": true})).await;
    scene.sign_in(json!({})).await;
    let (held, planner) =
        (scene.held_by(&scene.browser).await, spa.holding(&spa.tokens(&scene.browser, "openid").await));
    let listed = planner.get("/identity/me/sessions").await.is(200)["items"].clone();
    let shown = ["api", "application", "current"].map(|field| json!(pluck(&listed, field)));
    assert_eq!(
        shown,
        [json!(["identity", "browser", "oidc"]), json!([null, null, "Shop"]), json!([false, true, false])]
    );

    scene.ada.delete(&format!("/identity/me/sessions/{}", text(&listed[1], "id"))).await.is(204);
    assert_eq!(scene.what_works(&held).await, [false; 5]);
    planner.get("/identity/me").await.is(401);
}

#[tokio::test]
async fn a_refresh_token_rotates_and_an_old_one_ends_its_session() {
    let scene = Scene::controlled().await;
    assert_eq!(scene.tokens(json!({})).await.get("refresh_token"), None);
    let first = scene.web.tokens(&scene.browser, OFFLINE).await;
    let mut latest = first.clone();
    for _ in 0..3 {
        scene.app.advance(9 * DAY);
        scene.userinfo(&latest).await.is(401);
        latest = scene.web.refresh(&latest).await.is(200);
    }
    assert_eq!(scene.web.introspect(text(&first, "refresh_token")).await["active"], false);
    assert_refused(scene.web.refresh(&first).await, 400, "invalid_grant");
    scene.userinfo(&latest).await.is(401);
    assert_refused(scene.web.refresh(&latest).await, 400, "invalid_grant");
}

#[tokio::test]
async fn an_application_revokes_its_own_tokens_and_nobody_elses() {
    let scene = Scene::start().await;
    let other = scene.app.application("web", json!({})).await;
    scene.sign_in(json!({})).await;
    for kind in ["access_token", "refresh_token"] {
        let held = scene.held_by(&scene.browser).await;
        let form = [("token", text(&held.tokens, kind)), ("token_type_hint", "refresh_token")];
        other.call("revoke", &form).await.is(200);
        scene.web.with_secret("wrong").call("revoke", &form).await.is(401);
        scene.userinfo(&held.tokens).await.is(200);
        scene.web.call("revoke", &form).await.is(200);
        assert_eq!(scene.what_works(&held).await, [false, false, false, true, true], "{kind}");
    }
    scene.web.call("revoke", &[("token", "nonsense")]).await.is(200);
}

#[tokio::test]
async fn deleting_an_application_ends_its_tokens() {
    let scene = Scene::start().await;
    let (tokens, asker) =
        (scene.tokens(json!({"scope": OFFLINE})).await, scene.app.application("service", json!({})).await);
    scene.app.admin().await.delete(&scene.web.path).await.is(204);
    scene.userinfo(&tokens).await.is(401);
    assert_eq!(asker.introspect(text(&tokens, "access_token")).await["active"], false);
    assert_refused(scene.web.refresh(&tokens).await, 401, "invalid_client");
    assert_eq!(pluck(&scene.ada.get("/identity/me/sessions").await.is(200)["items"], "api"), ["identity", "browser"]);
}

#[tokio::test]
async fn an_old_id_token_or_cookie_cannot_sign_its_owner_out_of_a_later_sign_in() {
    let scene = Scene::start().await;
    for is_reset in [false, true] {
        let tokens = scene.tokens(json!({"prompt": "login", "scope": OFFLINE})).await;
        let (thief, log_out) =
            (scene.browser.copy(), with_query("/oidc/logout", json!({"id_token_hint": tokens["id_token"]})));
        match is_reset {
            true => scene.app.reset(&scene.app.forgot("ada@example.com").await[0].token(), PASSWORD).await.is(204),
            false => scene.app.anonymous().get(&log_out).await.is(200),
        };
        scene.sign_in(json!({})).await;
        let held = scene.held_by(&scene.browser).await;
        thief.open(&log_out).await.says(200, "You are signed out");
        assert_eq!(scene.what_works(&held).await, [true; 5]);
    }
}
