//! Rules 1 to 4 and 6: claimed addresses, and the recovery address.

use super::*;

/// Sets the password with the token alone, moves the address, and confirms it.
async fn steal(app: &TestApp, user: &Member, name: &str) {
    let loot = json!({"email": "thief@example.com", "password": OTHERS_PASSWORD});
    user.put(&format!("/users/customers/{name}"), loot).await.is(200);
    app.verify(&link_at(app, "thief@example.com", VERIFY).await, OTHERS_PASSWORD).await.is(204);
}

#[tokio::test]
async fn an_own_change_through_any_contract_is_a_claim_until_the_password_confirms_it() {
    let app = TestApp::start().await;
    let routes = [
        ("PUT", "/users/operators/user0"),
        ("PUT", "/self/update"),
        ("PUT", "/api/users/update/"),
        ("PATCH", "/api/v1/users/{id}"),
        ("PUT", "/v1/users/{id}"),
    ];
    for (n, (method, path)) in routes.into_iter().enumerate() {
        let (old, new) = (format!("user{n}@example.com"), format!("new{n}@example.com"));
        let user = app.member(&format!("user{n}"), json!({"kind": "operator", "permissions": ["admin"]})).await;
        assert!(
            user.send(method, &path.replace("{id}", &user.id.to_string()), json!({"email": new})).await.status < 300
        );
        let claimed = json!({"email": new, "email_verified": false, "email_status": "claimed", "recovery_email": old});
        assert_has(&app.sign_in(&new).await.get("/identity/me").await.is(200), claimed);
        app.login(&old, PASSWORD).await.is(401);
        assert_eq!(app.anonymous().get(&format!("/users/emails/available/{old}")).await.is(200)["available"], false);

        let link = link_at(&app, &new, VERIFY).await;
        app.verify(&link, "a wrong guess").await.is(400);
        app.bearer(&link).put("/users/customers/enable-me", Value::Null).await.is(401);
        app.verify(&link, PASSWORD).await.is(204);
        assert_eq!(addresses_of(&app, &user).await, json!([new, "proven", null]));
        assert_eq!(app.anonymous().get(&format!("/users/emails/available/{old}")).await.is(200)["available"], true);
    }
}

#[tokio::test]
async fn every_way_in_goes_to_the_oldest_address_and_a_reset_there_brings_it_back() {
    let app = TestApp::controlled().await;
    let stolen = app.customer("ada").await;
    for address in ["thief.a@example.com", "thief.b@example.com"] {
        move_to(&stolen, address).await.is(200);
    }
    app.advance(30 * DAY);
    let (admin, thief) = (app.sign_in("admin").await, app.sign_in("ada").await);
    let asking = async {
        admin.post(&format!("{}/password-reset", stolen.path), Value::Null).await.is(202);
        app.forgot("thief.b@example.com").await;
        thief.post("/self/reset-password", Value::Null).await.is(200);
    };
    let mut ways_in = app.mails_from(asking).await;
    ways_in.retain(|mail| mail.token_for(RELEASE).is_none());
    assert_eq!(Vec::from_iter(ways_in.iter().map(|mail| &mail.to)), ["ada@example.com"; 3]);

    let link = app.forgot("ada@example.com").await.pop().unwrap();
    app.anonymous().get(link.link().unwrap()).await.says(200, "Take your address back");
    app.reset(&link.token(), OWNERS_PASSWORD).await.is(204);
    app.reset(&link.token(), OWNERS_PASSWORD).await.is(400);
    assert_eq!(addresses_of(&app, &stolen).await, json!(["ada@example.com", "proven", null]));
    app.login("thief.b@example.com", OWNERS_PASSWORD).await.is(401);
}

#[tokio::test]
async fn an_address_that_is_sent_back_or_moved_back_to_is_what_it_was() {
    let app = TestApp::start().await;
    for (user, name, status) in
        [(app.customer("ada").await, "ada", "proven"), (app.member("bea", json!({})).await, "bea", "assigned")]
    {
        let (old, new) = (format!("{name}@example.com"), format!("{name}2@example.com"));
        move_to(&user, &old.to_uppercase()).await.is(200);
        assert_eq!(addresses_of(&app, &user).await, json!([old, status, null]));
        move_to(&user, &new).await.is(200);
        app.admin().await.patch(&user.path, json!({"email": new, "title": "Dr"})).await.is(200);
        assert_eq!(addresses_of(&app, &user).await, json!([new, "claimed", old]));
        move_to(&user, &old).await.is(200);
        assert_eq!(addresses_of(&app, &user).await, json!([old, status, null]));
    }
}

#[tokio::test]
async fn a_sign_up_that_an_admin_activates_has_still_only_claimed_its_address() {
    let app = TestApp::start().await;
    app.pending_customer("ada").await;
    app.admin().await.put("/users/customers/ada", json!({"enabled": true})).await.is(200);
    let ada = Member::from(app.sign_in("ada").await);
    assert_eq!(addresses_of(&app, &ada).await, json!(["ada@example.com", "claimed", null]));
    assert_eq!(ask_for_reset(&app, "ada@example.com").await, None);
    app.assert_writes_nothing(async {
        app.admin().await.post(&format!("{}/password-reset", ada.path), Value::Null).await.says(409, "not confirmed");
        ada.post("/self/reset-password", Value::Null).await.says(409, "not confirmed");
    })
    .await;
}

#[tokio::test]
async fn for_seven_days_after_a_password_was_set_with_a_token_only_the_earlier_address_has_the_last_word() {
    let app = TestApp::controlled().await;
    let stolen = app.customer("ada").await;
    steal(&app, &stolen, "ada").await;
    let thief = reset_through(&app, "thief@example.com", PASSWORD).await;
    thief.post("/identity/me/password", json!({"current_password": PASSWORD, "new_password": PASSWORD})).await.is(204);
    thief
        .post("/identity/me/email", json!({"current_password": PASSWORD, "email": "thief2@example.com"}))
        .await
        .is(202);
    app.verify(&link_at(&app, "thief2@example.com", VERIFY).await, PASSWORD).await.is(204);

    app.advance(7 * DAY - MINUTE);
    assert_eq!(addresses_of(&app, &stolen).await, json!(["thief2@example.com", "proven", "ada@example.com"]));
    let thiefs_link = ask_for_reset(&app, "thief2@example.com").await.unwrap();
    let owner = reset_through(&app, "ada@example.com", OWNERS_PASSWORD).await;
    app.reset(&thiefs_link, PASSWORD).await.is(400);

    // That reset ended the time early.
    move_to(&owner, "new@example.com").await.is(200);
    app.verify(&link_at(&app, "new@example.com", VERIFY).await, OWNERS_PASSWORD).await.is(204);
    assert_eq!(addresses_of(&app, &stolen).await, json!(["new@example.com", "proven", null]));
}

#[tokio::test]
async fn a_thief_who_sets_the_password_first_cannot_leave_by_the_anagrafe_api_either() {
    let app = TestApp::start().await;
    let stolen = app.customer("ada").await;
    stolen.put("/users/customers/ada", json!({"password": PASSWORD})).await.is(200);
    stolen
        .post("/identity/me/email", json!({"current_password": PASSWORD, "email": "thief@example.com"}))
        .await
        .is(202);
    app.verify(&link_at(&app, "thief@example.com", VERIFY).await, PASSWORD).await.is(204);
    assert_eq!(reset_through(&app, "ada@example.com", OWNERS_PASSWORD).await.id, stolen.id);
    stolen.get("/identity/me").await.is(401);
}

#[tokio::test]
async fn after_those_days_the_recovery_address_lapses_for_good_and_is_free() {
    let app = TestApp::controlled().await;
    let ada = app.customer("ada").await;
    steal(&app, &ada, "ada").await;
    app.advance(7 * DAY);
    assert_eq!(addresses_of(&app, &ada).await, json!(["thief@example.com", "proven", null]));
    assert!(app.forgot("ada@example.com").await.is_empty());
    app.anonymous().post("/identity/signup", json!({"email": "ada@example.com", "password": PASSWORD})).await.is(202);
    assert_eq!(app.last_mail_to("ada@example.com").await.subject, "Verify your e-mail address");

    let bea = app.customer("bea").await;
    bea.put("/users/customers/bea", json!({"email": "bea2@example.com", "password": PASSWORD})).await.is(200);
    app.verify(&link_at(&app, "bea2@example.com", VERIFY).await, PASSWORD).await.is(204);
    app.advance(7 * DAY);
    app.sign_in("bea").await.put("/users/customers/bea", json!({"password": PASSWORD})).await.is(200);
    assert_eq!(addresses_of(&app, &bea).await, json!(["bea2@example.com", "proven", null]));
    assert_eq!(app.stack.registry().check(false).await.unwrap().findings, []);
}

#[tokio::test]
async fn a_thief_can_neither_kill_the_owners_link_nor_use_up_their_resets() {
    let app = TestApp::start().await;
    let stolen = app.customer("ada").await;
    for _ in 0..6 {
        app.forgot("ada@example.com").await;
    }
    steal(&app, &stolen, "ada").await;
    let link = ask_for_reset(&app, "ada@example.com").await.expect("the dead links were counted");

    for _ in 0..6 {
        app.forgot("thief@example.com").await;
    }
    assert!(ask_for_reset(&app, "ada@example.com").await.is_some());
    app.reset(&link_at(&app, "thief@example.com", RESET).await, PASSWORD).await.is(204);
    let thief = app.sign_in("ada").await;
    thief.put("/users/customers/ada", json!({"password": PASSWORD})).await.is(200);
    thief.post("/identity/me/password", json!({"current_password": PASSWORD, "new_password": PASSWORD})).await.is(204);
    for address in ["ada@example.com", "thief2@example.com"] {
        move_to(&thief, address).await.is(200);
    }
    app.release(&app.forgot("thief2@example.com").await[0].token()).await.is(204);
    thief.post("/self/reset-password", Value::Null).await.is(200);
    app.reset(&link, OWNERS_PASSWORD).await.is(204);
}

#[tokio::test]
async fn the_recovery_address_goes_when_a_manager_sets_the_address_or_the_password() {
    let app = TestApp::start().await;
    let group = app.group("Sales").await;
    let lead = app.lead("lea", group).await;
    let cases = [
        ("ada", json!({"email": "set@example.com"}), json!(["set@example.com", "assigned", null])),
        ("bea", json!({"password": OWNERS_PASSWORD}), json!(["bea2@example.com", "claimed", null])),
    ];
    for (name, change, expected) in cases {
        let user = app.member(name, json!({"group_ids": [group]})).await;
        move_to(&user, &format!("{name}2@example.com")).await.is(200);
        assert!(ask_for_reset(&app, &format!("{name}@example.com")).await.is_some());
        lead.patch(&user.path, change).await.is(200);
        assert_eq!(addresses_of(&app, &user).await, expected);
        assert_no_way_in_through(&app, &format!("{name}@example.com")).await;
    }
}

#[tokio::test]
async fn only_an_admin_of_the_same_organization_assigns_a_recovery_address_to_another_user() {
    let app = TestApp::start().await;
    let (ada, manager, boss) = (app.customer("ada").await, app.manager("max").await, app.other_admin("acme").await);
    let (admin, taken) = (app.admin().await, json!({"email": "ada@example.com"}));
    move_to(&ada, "ada2@example.com").await.is(200);
    let link = ask_for_reset(&app, "ada@example.com").await.unwrap();
    app.assert_writes_nothing(async {
        for other in [&manager, &boss] {
            other.post("/directory/users", taken.clone()).await.is(409);
        }
        move_to(&admin, "ada@example.com").await.is(409);
        app.anonymous().post("/users/customers/", merged(customer_form("eve"), taken.clone())).await.is(409);
        admin.post("/directory/users", merged(taken.clone(), json!({"username": "max"}))).await.is(409);
    })
    .await;

    admin.post("/directory/users", taken).await.is(201);
    assert_eq!(addresses_of(&app, &ada).await, json!(["ada2@example.com", "claimed", null]));
    app.reset(&link, OTHERS_PASSWORD).await.is(400);
    assert_ne!(reset_through(&app, "ada@example.com", OWNERS_PASSWORD).await.id, ada.id);
    assert_eq!(app.stack.registry().check(false).await.unwrap().findings, []);
}

#[tokio::test]
async fn the_recovery_address_gets_nothing_while_the_user_is_shut_out() {
    let app = TestApp::start().await;
    let (admin, ada) = (app.admin().await, app.member("ada", json!({})).await);
    move_to(&ada, "ada2@example.com").await.is(200);
    let earlier = ask_for_reset(&app, "ada@example.com").await.unwrap();
    admin.patch(&ada.path, json!({"status": "locked"})).await.is(200);
    assert!(app.forgot("ada@example.com").await.is_empty());
    admin.put("/api/users/update/", json!({"user_id": ada.id, "reset_password": true})).await.is(409);

    admin.patch(&ada.path, json!({"status": "active"})).await.is(200);
    app.reset(&earlier, OWNERS_PASSWORD).await.is(400);
    assert_eq!(reset_through(&app, "ada@example.com", OWNERS_PASSWORD).await.id, ada.id);
}

#[tokio::test]
async fn a_deleted_user_gets_their_recovery_address_back_unless_it_was_assigned_or_proven_anew() {
    let app = TestApp::start().await;
    let (admin, ada) = (app.admin().await, app.member("ada", json!({})).await);
    move_to(&ada, "ada2@example.com").await.is(200);
    let restored =
        async || admin.post(&format!("{}/restore", ada.path), Value::Null).await.is(200)["recovery_email"].take();
    admin.delete(&ada.path).await.is(204);
    assert_eq!(restored().await, "ada@example.com");

    admin.delete(&ada.path).await.is(204);
    app.anonymous()
        .post("/identity/signup", json!({"email": "ada@example.com", "password": OTHERS_PASSWORD}))
        .await
        .is(202);
    assert_eq!(restored().await, "ada@example.com");

    admin.delete(&ada.path).await.is(204);
    app.invitee("ada", json!({})).await;
    assert_eq!(restored().await, Value::Null);
    assert_eq!(app.stack.registry().check(false).await.unwrap().findings, []);
}

#[tokio::test]
async fn a_password_that_an_admin_sets_or_generates_leaves_the_thiefs_confirmed_address_no_way_in() {
    for (method, path, body) in [
        ("PATCH", "/directory/users/2", json!({"password": OWNERS_PASSWORD})),
        ("PUT", "/api/users/update/", json!({"user_id": 2, "reset_password": true})),
    ] {
        let app = TestApp::start().await;
        let stolen = app.customer("ada").await;
        steal(&app, &stolen, "ada").await;
        assert!(ask_for_reset(&app, "thief@example.com").await.is_some());
        app.admin().await.send(method, path, body).await.is(200);
        assert_no_way_in_through(&app, "thief@example.com").await;
        assert_eq!(addresses_of(&app, &stolen).await[1], "claimed");
    }
}

#[tokio::test]
async fn moving_back_and_asking_for_a_generated_password_spares_the_owners_link() {
    let app = TestApp::start().await;
    let thief = app.customer("ada").await;
    move_to(&thief, "thief@example.com").await.is(200);
    let link = ask_for_reset(&app, "ada@example.com").await.unwrap();
    move_to(&thief, "ada@example.com").await.is(200);
    thief.post("/self/reset-password", Value::Null).await.is(200);
    app.reset(&link, OWNERS_PASSWORD).await.is(204);
}
