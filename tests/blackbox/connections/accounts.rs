//! Which account a visitor gets.

use futures_util::future::join_all;

use super::*;

#[tokio::test]
async fn a_first_visit_makes_one_user_and_an_identity_is_its_subject_and_never_its_address() {
    let app = TestApp::start().await;
    let (admin, connection) = acme(&app, "oidc", json!({})).await;
    let racers = join_all((0..4).map(|_| app.through(&connection, person(1, ADA)))).await;
    assert!(racers.iter().all(|racer| racer.id == racers[0].id));
    let ada = admin.get(&racers[0].path).await.is(200);
    assert_has(
        &ada,
        json!({"organization_id": 2, "kind": "member", "email_status": "proven", "first_name": "Ada", "has_password": false}),
    );
    assert_has(&ada["identities"][0], json!({"connection": connection.handle, "email": ADA}));
    assert!(ada["last_sign_in_at"].is_string() && app.mails_to(ADA).await.is_empty());

    let bo = app.through(&connection, person(2, "bo@acme.example")).await;
    assert_eq!(app.through(&connection, person(2, ADA)).await.id, bo.id);
    assert_refused(&app, &connection, person(3, ADA), 409, "An account has this address").await;
    admin.delete(&format!("{}/identities", racers[0].path)).await.is(204);
    racers[0].get("/identity/me").await.is(401);
    assert_eq!(app.through(&connection, person(3, ADA)).await.id, racers[0].id);
}

/// What the loser of that race reads: no identity yet, and then the winner's account under the address.
#[tokio::test]
async fn an_account_that_is_found_by_its_address_and_has_the_identity_is_the_visitors_own() {
    let app = TestApp::controlled().await;
    let (admin, connection) = acme(&app, "oidc", json!({})).await;
    let ada = app.through(&connection, person(1, ADA)).await;
    let (pk, sk) = app.items().await.into_keys().find(|(pk, _)| pk.starts_with("IDENTITY#")).unwrap();
    app.table_call("DeleteItem", json!({"Key": {"pk": {"S": pk}, "sk": {"S": sk}}})).await;

    assert_eq!(app.through(&connection, person(1, ADA)).await.id, ada.id);
    assert_refused(&app, &connection, person(2, ADA), 409, "An account has this address").await;
    admin.patch(&ada.path, json!({"status": "locked"})).await.is(200);
    assert_refused(&app, &connection, person(1, ADA), 403, "disabled or locked").await;
}

#[tokio::test]
async fn without_create_users_only_those_who_have_an_account_get_in() {
    let app = TestApp::start().await;
    let (admin, connection) = acme(&app, "oidc", json!({"create_users": false})).await;
    assert_refused(&app, &connection, person(1, ADA), 403, "no account yet").await;
    let invited = app.invitee_of(&admin, "ada", json!({"email": ADA})).await;
    let invitation = app.last_mail_to(ADA).await.token();
    assert_eq!(app.through(&connection, person(1, "Ada@Acme.example")).await.id, invited);
    assert_eq!(app.last_mail_to(ADA).await.subject, "A provider was linked");
    app.reset(&invitation, PASSWORD).await.is(400);
}

#[tokio::test]
async fn joining_leaves_a_proven_account_its_password_and_still_asks_for_its_second_factor() {
    let app = TestApp::controlled().await;
    let (admin, connection) = acme(&app, "oidc", json!({})).await;
    let ada = app.member_of(&admin, "ada", json!({"email": ADA})).await;
    app.prove_address(&ada).await;
    let (ada, browser) = (app.enrol(ada).await, app.browser());

    let asked = connection.visit(&browser, person(1, ADA)).await;
    asked.stays(200, "has a second factor");
    assert_eq!(browser.cookie("anagrafe_sign_in"), None);
    let asked = browser.submit(&asked, &[("code", "000000")]).await;
    asked.is(401);
    browser.submit(&asked, &[("code", &ada.phone.next_code(&app))]).await.code();
    let user = app.user_of(&browser).await;
    assert_eq!((user.id, &claims(user.token())["amr"]), (ada.user.id, &json!(["fed", "otp", "mfa"])));
    app.login_with_code("ada", &ada.phone.next_code(&app)).await.is(200);

    let late = app.browser();
    let asked = connection.visit(&late, person(1, ADA)).await;
    admin.delete(&format!("{}/identities", user.path)).await.is(204);
    late.submit(&asked, &[("code", &ada.phone.next_code(&app))]).await.says(401, "Sign in again");
}

#[tokio::test]
async fn a_policy_has_a_visitor_enrol_and_a_forced_change_of_password_does_not_stop_one() {
    let app = TestApp::controlled().await;
    let (admin, connection) = acme(&app, "oidc", json!({})).await;
    let ada = app.through(&connection, person(1, ADA)).await;
    admin.patch(&ada.path, json!({"must_change_password": true})).await.is(200);
    app.through(&connection, person(1, ADA)).await;

    admin.patch("/directory/organizations/2", json!({"second_factor": "everyone"})).await.is(200);
    let browser = app.browser();
    let page = browser.follow(&connection.visit(&browser, person(1, ADA)).await).await;
    page.says(200, "requires a second factor");
    let scan = browser.submit_form(&page, "begin_totp", &[]).await;
    browser
        .submit(&scan, &[("code", &Authenticator::from_base32(&scan.codes()[0]).code_at(app.now()))])
        .await
        .says(200, "recovery codes");
    assert_eq!(claims(app.user_of(&browser).await.token())["amr"], json!(["fed", "otp", "mfa"]));
}

#[tokio::test]
async fn a_lock_a_deletion_and_a_suspension_hold_against_a_provider() {
    let app = TestApp::start().await;
    let (admin, connection) = acme(&app, "oidc", json!({})).await;
    let ada = app.through(&connection, person(1, ADA)).await;
    app.invitee_of(&admin, "bo", json!({"email": "bo@acme.example", "status": "disabled"})).await;
    admin.patch(&ada.path, json!({"status": "locked"})).await.is(200);
    ada.get("/identity/me").await.is(401);
    for visitor in [person(1, ADA), person(1, "new@acme.example"), person(2, "bo@acme.example")] {
        assert_refused(&app, &connection, visitor, 403, "disabled or locked").await;
    }

    admin.patch(&ada.path, json!({"status": "active"})).await.is(200);
    admin.delete(&ada.path).await.is(204);
    assert_refused(&app, &connection, person(1, ADA), 403, "was deleted").await;
    let rehired = app.invitee_of(&admin, "ada", json!({"email": ADA})).await;
    assert_eq!(app.through(&connection, person(1, ADA)).await.id, rehired);

    let browser = app.browser();
    let left = connection.leave(&browser).await;
    app.admin().await.patch("/directory/organizations/2", json!({"status": "suspended"})).await.is(200);
    connection.come_back(&browser, &left, person(1, ADA)).await.stays(403, "suspended");
    connection.leave(&browser).await.stays(403, "suspended");
}

#[tokio::test]
async fn an_address_that_nobody_vouched_for_is_confirmed_by_its_link_in_a_browser_of_that_account() {
    let app = TestApp::start().await;
    let connection = app.admin().await.connect("oidc", json!({})).await;
    let (browser, mailbox) = (app.browser(), app.browser_of("admin").await);
    connection.visit(&browser, person(1, ADA)).await.code();
    let (ada, link) = (app.user_of(&browser).await, app.last_mail_to(ADA).await.link().unwrap().to_owned());
    assert_has(&me(&ada).await, json!({"email_status": "claimed", "kind": "customer"}));

    for other in [&mailbox, &app.browser()] {
        other.submit(&other.open(&link).await, &[]).await.stays(401, "Sign in to that account");
    }
    let page = browser.open(&link).await;
    browser.submit(&page, &[("form_token", "forged")]).await.is(403);
    assert_eq!(me(&ada).await["email_status"], "claimed");
    browser.submit(&page, &[]).await.says(200, "is confirmed");
    assert_eq!(me(&ada).await["email_status"], "proven");
    browser.open(&link).await.stays(400, "expired or was used");
}

#[tokio::test]
async fn a_renamed_user_keeps_their_identity_and_it_proves_the_new_address_unless_that_would_cost_a_password() {
    let app = TestApp::start().await;
    let (admin, connection) = acme(&app, "oidc", json!({})).await;
    let ada = app.through(&connection, person(1, ADA)).await;
    admin.patch(&ada.path, json!({"email": "ada.b@acme.example"})).await.is(200);
    assert!(app.mails_to("ada.b@acme.example").await.is_empty());
    assert_eq!(me(&*app.through(&connection, person(1, ADA)).await).await["email_status"], "assigned");
    assert_eq!(me(&*app.through(&connection, person(1, "ada.b@acme.example")).await).await["email_status"], "proven");

    admin.patch(&ada.path, json!({"password": PASSWORD})).await.is(200);
    admin.patch(&ada.path, json!({"email": "ada.c@acme.example"})).await.is(200);
    let again = app.through(&connection, person(1, "ada.c@acme.example")).await;
    assert_has(&me(&again).await, json!({"email_status": "assigned", "has_password": true}));
}
