use futures_util::future::join_all;

use super::*;

#[tokio::test]
async fn an_address_signs_up_so_many_an_hour_and_zero_closes_sign_up() {
    let app = TestApp::with_settings(&[("ANAGRAFE_SIGNUPS_PER_HOUR", "2")]).await;
    let own = async |client: Client, name: &str| {
        client.post("/identity/signup", json!({"email": format!("{name}@example.com"), "password": PASSWORD})).await
    };
    own(app.anonymous(), "not an address").await.is(400);
    own(app.anonymous(), "ada").await.is(202);
    app.anonymous().post("/users/customers/", customer_form("bea")).await.is(201);
    let refusal = app.anonymous().post("/users/customers/", customer_form("cleo")).await;
    refusal.says(429, "sign-ups");
    assert!((3500..=3600).contains(&refusal.header("retry-after").parse().unwrap()));
    own(app.anonymous().at_address(2), "cleo").await.is(202);
    app.advance(HOUR);
    own(app.anonymous(), "dora").await.is(202);

    let closed = TestApp::with_settings(&[("ANAGRAFE_SIGNUPS_PER_HOUR", "0")]).await;
    own(closed.anonymous(), "ada").await.says(403, "closed");
    closed.anonymous().post("/users/customers/", customer_form("ada")).await.says(403, "closed");
    closed.member("ada", json!({})).await;
}

#[tokio::test]
async fn sign_ups_default_to_300_an_hour() {
    let app = TestApp::start().await;
    app.pending_customer("ada").await;
    set_count(&app, "SIGNUP", 299).await;
    app.anonymous().post("/users/customers/", customer_form("bea")).await.is(201);
    app.anonymous().post("/users/customers/", customer_form("cleo")).await.is(429);
}

#[tokio::test]
async fn an_account_gets_five_mails_of_a_kind_an_hour_unless_an_admin_asks() {
    let app = TestApp::controlled().await;
    app.pending_customer("ada").await;
    let anonymous = app.anonymous();
    let resends = join_all((0..8).map(|_| anonymous.get("/users/customers/ada/verification-mail"))).await;
    assert_eq!((count(&resends, 204), count(&resends, 429)), (4, 4));
    for _ in 0..7 {
        anonymous.post("/identity/password/forgot", json!({"email": "ada@example.com"})).await.is(202);
    }
    assert_eq!(app.mails_to("ada@example.com").await.len(), 10);
    app.manager("max").await.post("/directory/users/2/password-reset", Value::Null).await.is(429);
    app.admin().await.post("/directory/users/2/password-reset", Value::Null).await.is(202);
    app.advance(HOUR);
    anonymous.get("/users/customers/ada/verification-mail").await.is(204);
    assert_eq!(app.mails_to("ada@example.com").await.len(), 12);
}

#[tokio::test]
async fn an_address_checks_120_names_a_minute() {
    let app = TestApp::controlled().await;
    let anonymous = app.anonymous();
    assert_eq!(count(&join_all((0..120).map(|_| anonymous.get("/users/usernames/available/ada"))).await, 200), 120);
    anonymous.get("/users/emails/available/ada@example.com").await.is(429);
    app.advance(MINUTE);
    anonymous.get("/users/emails/available/ada@example.com").await.is(200);
}

/// Each of six accounts asks five times to move to `address`.
async fn flood(app: &TestApp, address: &str) -> Vec<Answer> {
    let mut answers = Vec::new();
    for n in 0..6 {
        let user = app.member(&format!("{}{n}", &address[..3]), json!({})).await;
        for _ in 0..5 {
            answers
                .push(user.post("/identity/me/email", json!({"current_password": PASSWORD, "email": address})).await);
            // A link that the next one has replaced would not be sent.
            app.stack.sweep().await;
        }
    }
    answers
}

#[tokio::test]
async fn an_unproven_address_gets_ten_mails_an_hour_whoever_causes_them() {
    let app = TestApp::controlled().await;
    let group = app.group("Sales").await;
    let (lead, eve) = (app.lead("lea", group).await, app.customer("eve").await);
    let answers = flood(&app, "stranger@example.com").await;
    assert_eq!((count(&answers, 202), count(&answers, 429)), (10, 20));
    assert!((3500..=3600).contains(&answers[29].header("retry-after").parse().unwrap()));
    let member = json!({"email": "Stranger@example.com", "group_ids": [group]});
    app.assert_writes_nothing(async {
        eve.put("/self/update", json!({"email": "stranger@example.com"})).await.says(429, "mails to this address");
        lead.post("/directory/users", member.clone()).await.is(429);
        lead.post("/directory/users", merged(member.clone(), json!({"password": PASSWORD}))).await.is(429);
    })
    .await;
    assert_eq!(app.mails_to("stranger@example.com").await.len(), 10);
    app.advance(HOUR);
    app.sign_in("lea").await.post("/directory/users", member).await.is(201);
}

#[tokio::test]
async fn a_flood_keeps_nobody_from_signing_up_from_a_reset_or_from_a_warning() {
    let app = TestApp::start().await;
    let ada = app.member("ada", json!({})).await;
    for address in ["ada@example.com", "new@example.com"] {
        assert_eq!(count(&flood(&app, address).await, 202), 10);
    }
    ada.post("/identity/me/password", json!({"current_password": PASSWORD, "new_password": PASSWORD})).await.is(204);
    assert_eq!(app.last_mail_to("ada@example.com").await.subject, "Your password was changed");
    let link = app.forgot("ada@example.com").await.pop().unwrap();
    assert!(app.forgot("ada@example.com").await.is_empty(), "one live link is enough");
    app.reset(&link.token(), PASSWORD).await.is(204);

    app.verify(&app.pending_customer("new").await, PASSWORD).await.is(204);
}

#[tokio::test]
async fn a_manager_causes_200_mails_and_makes_2000_changes_an_hour_and_an_admin_any_number() {
    let app = TestApp::controlled().await;
    let (admin, manager) = (app.admin().await, app.manager("max").await);
    let invite = async |caller: &Client, n: u32| {
        caller.post("/directory/users", json!({"email": format!("u{n}@example.com")})).await
    };
    let path = format!("/directory/users/{}", invite(&manager, 0).await.is(201)["id"]);
    set_count(&app, "MAILBY", 199).await;
    invite(&manager, 1).await.is(201);
    app.assert_writes_nothing(async { invite(&manager, 2).await.says(429, "mails at your request") }).await;
    invite(&admin, 2).await.is(201);
    assert!(app.forgot("max@example.com").await[0].token_for(RESET).is_some());

    set_count(&app, "CHANGES", 1999).await;
    manager.patch(&path, json!({"title": "Dr"})).await.is(200);
    manager.patch(&path, json!({"title": "Prof"})).await.says(429, "changes to other users");
    admin.patch(&path, json!({"title": "Prof"})).await.is(200);
    app.advance(HOUR);
    invite(&app.sign_in("max").await, 3).await.is(201);
}

#[tokio::test]
async fn a_user_edits_their_record_100_times_an_hour_and_can_still_protect_it() {
    let app = TestApp::controlled().await;
    let ada = app.customer("ada").await;
    for n in 0..100 {
        ada.put("/self/update", json!({"title": n.to_string()})).await.is(200);
    }
    app.assert_writes_nothing(async {
        let refusal = ada.patch("/identity/me", json!({"title": "Dr"})).await;
        refusal.says(429, "changes to your account");
        refusal.header("retry-after");
        ada.patch("/identity/me", json!({"title": "99"})).await.is(200);
    })
    .await;
    let same = json!({"current_password": PASSWORD, "new_password": PASSWORD});
    for status in [[204; 10].as_slice(), &[429]].concat() {
        ada.post("/identity/me/password", same.clone()).await.is(status);
    }
    app.reset(&app.forgot("ada@example.com").await[0].token(), PASSWORD).await.is(204);
    let owner = app.sign_in("ada").await;
    owner.patch("/identity/me", json!({"title": "Dr"})).await.is(200);
    owner.post("/identity/me/password", same).await.is(204);
}
