use super::*;
use crate::oidc::authorizer::events;

async fn set_status(app: &TestApp, status: &str) {
    app.sign_in("admin").await.patch("/directory/organizations/2", json!({"status": status})).await.is(200);
}

#[tokio::test]
async fn no_door_opens_and_no_token_from_before_works_again() {
    let app = TestApp::start().await;
    app.member_of(&*app.other_admin("acme").await, "ada", json!({"kind": "operator", "permissions": ["admin"]})).await;
    let mut sessions = Vec::new();
    for door in &DOORS {
        sessions.push(door.knock(&app, "ada", PASSWORD).await);
    }
    for status in ["suspended", "active"] {
        set_status(&app, status).await;
        for (door, session) in DOORS.iter().zip(&sessions) {
            door.client(&app, session).get("/identity/me").await.is(401);
            if let Some(token) = door.refresh_token(session) {
                assert!(door.refresh(&app, &token).await.unwrap().status >= 400, "{}", door.path);
            }
            door.knock(&app, "ada", PASSWORD).await.is(if status == "active" { 200 } else { door.not_active });
        }
    }
    assert_eq!(
        app.sign_in("ada").await.get("/identity/me/sessions").await.is(200)["items"].as_array().unwrap().len(),
        8
    );
    set_status(&app, "suspended").await;
    app.login("ada", PASSWORD).await.says(403, "organization_suspended");
    app.login("ada", "not the password").await.says(401, "invalid_credentials");
}

#[tokio::test]
async fn its_applications_and_services_stop_and_so_do_its_users_at_everybody_elses() {
    let app = TestApp::with_settings(&[("ANAGRAFE_AUDIENCES", "orders")]).await;
    let boss = app.other_admin("acme").await;
    let shared = app.application("web", json!({"all_organizations": true, "audience": "orders"})).await;
    let (own, job) =
        (boss.register("web", json!({})).await, boss.register("service", json!({"permissions": ["admin"]})).await);
    let browser = app.browser_of("acme@example.com").await;
    let (tokens, service) = (shared.tokens(&browser, "openid offline_access").await, job.service().await);
    let (access, code) =
        (tokens["access_token"].as_str().unwrap(), browser.open(&shared.request(json!({}))).await.code());
    set_status(&app, "suspended").await;

    job.as_itself().await.is(401);
    own.call("introspect", &[("token", access)]).await.is(401);
    browser.open(&own.request(json!({}))).await.stays(403, "suspended");
    shared.sign_in(&app.browser(), "acme@example.com", json!({})).await.stays(403, "suspended");
    for status in ["suspended", "active"] {
        app.advance(2);
        set_status(&app, status).await;
        service.get(USERS).await.is(401);
        shared.holding(&tokens).get("/oidc/userinfo").await.is(401);
        shared.refresh(&tokens).await.is(400);
        shared.exchange(&code).await.is(400);
        assert_eq!(shared.introspect(access).await["active"], false);
        let [event, ..] = events(access);
        assert_eq!(app.anonymous().post("/_authorizer", event).await.is(200)["isAuthorized"], false);
        browser.open(&shared.request(json!({}))).await.asks_for_a_password();
    }
    job.service().await.get(USERS).await.is(200);
}

#[tokio::test]
async fn no_passkey_code_or_link_gets_in_and_an_address_can_still_be_freed() {
    let app = TestApp::named().await;
    let boss = app.other_admin("acme").await;
    app.prove_address(&*app.member_of(&boss, "ada", json!({})).await).await;
    let (passkey, codes) = app.first_passkey("ada").await;
    app.invitee_of(&boss, "bea", json!({})).await;
    let (invitation, reset) =
        (app.last_mail_to("bea@example.com").await.token(), app.forgot("ada@example.com").await[0].token());
    set_status(&app, "suspended").await;

    assert!(passkey.try_at(&app).await.is_none());
    app.login_with_code("ada", &codes[0]).await.says(403, "organization_suspended");
    for link in [invitation, reset] {
        app.reset(&link, PASSWORD).await.is(400);
    }
    assert!(app.forgot("ada@example.com").await.is_empty());
    let offer = app.forgot("bea@example.com").await.remove(0);
    assert_eq!(offer.token_for(RESET), None);
    app.release(&offer.token_for(RELEASE).unwrap()).await.is(204);

    set_status(&app, "active").await;
    assert!(passkey.try_at(&app).await.is_some());
    app.login_with_code("ada", &codes[0]).await.is(200);
}

#[tokio::test]
async fn a_change_of_policy_that_is_under_way_does_not_lift_a_suspension() {
    let app = TestApp::controlled().await;
    let boss = app.other_admin("acme").await;
    let change = boss.patch("/directory/organizations/2", json!({"second_factor": "admins"}));
    app.faults().overtake(change, "ORG#2", set_status(&app, "suspended")).await.0.is(401);
    assert_eq!(app.admin().await.get("/directory/organizations/2").await.is(200)["status"], "suspended");
}
