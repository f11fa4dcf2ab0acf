//! Factors after a theft, a reset and a promotion, and who may take them away.

use super::*;

async fn begin(user: &Client, password: &str) -> Answer {
    user.post(TOTP, json!({"current_password": password})).await
}

#[tokio::test]
async fn none_is_added_until_the_address_is_proven_with_the_password_or_by_a_reset() {
    let app = TestApp::start().await;
    let (assigned, activated) = (app.member("ada", json!({})).await, app.customer("bea").await);
    for user in [&assigned, &activated] {
        begin(user, PASSWORD).await.says(409, "not confirmed");
    }
    app.prove_address(&assigned).await;
    app.reset(&app.forgot("bea@example.com").await[0].token(), PASSWORD).await.is(204);
    app.verify(&app.pending_customer("carla").await, PASSWORD).await.is(204);
    app.member("dario", json!({"email": null})).await;
    for name in ["ada", "bea", "carla", "dario"] {
        begin(&app.sign_in(name).await, PASSWORD).await.is(201);
    }
    begin(&assigned, PASSWORD).await.is(201);
    assigned.put("/self/update", json!({"email": "new@example.com"})).await.is(200);
    begin(&assigned, PASSWORD).await.says(409, "not confirmed");
    assigned.post(CONFIRM, json!({"code": "123456"})).await.says(409, "not confirmed");
}

#[tokio::test]
async fn a_stranger_does_not_prove_an_address_by_a_detour_through_their_own() {
    let app = TestApp::controlled().await;
    let stranger = app.customer("victim").await;
    stranger.put("/users/customers/victim", json!({"email": "mine@example.com", "password": PASSWORD})).await.is(200);
    app.verify(&app.mails_to("mine@example.com").await[0].token(), PASSWORD).await.is(204);
    assert_eq!(stranger.put("/self/update", json!({"email": "victim@example.com"})).await.status, 200);
    app.advance(7 * DAY);
    begin(&app.sign_in("victim").await, PASSWORD).await.says(409, "not confirmed");
}

#[tokio::test]
async fn a_thief_who_set_the_password_adds_none_for_seven_days_and_the_owners_reset_ends_that_wait() {
    let app = TestApp::named().await;
    for name in ["ada", "bea"] {
        app.verify(&app.pending_customer(name).await, PASSWORD).await.is(204);
        let thief = app.sign_in(name).await;
        thief.put(&format!("/users/customers/{name}"), json!({"password": PASSWORD})).await.is(200);
        begin(&thief, PASSWORD).await.says(409, "Reset it by mail");
    }
    let page = app.on_factors_page("ada").await.1;
    assert!(page.text.contains("Reset it by mail") && !page.text.contains("data-options"));
    app.reset(&app.forgot("ada@example.com").await[0].token(), NEW_PASSWORD).await.is(204);
    begin(&app.sign_in_with("ada", NEW_PASSWORD).await, NEW_PASSWORD).await.is(201);
    app.advance(7 * DAY);
    begin(&app.sign_in("bea").await, PASSWORD).await.is(201);
}

#[tokio::test]
async fn a_reset_removes_no_totp_and_passkeys_only_when_it_first_proves_the_address() {
    let app = TestApp::named().await;
    let ada = app.enrolled("ada").await;
    let passkey = app.add_passkey("ada", &ada.phone.next_code(&app)).await;
    for (address, passkeys) in [("ada@example.com", 1), ("new@example.com", 0)] {
        app.admin().await.patch(&ada.user.path, json!({"email": address})).await.is(200);
        app.reset(&app.forgot(address).await[0].token(), PASSWORD).await.is(204);
        assert_eq!(factors_of(&app, &ada.user).await, (true, passkeys, 10));
        assert_eq!(passkey.try_at(&app).await.is_some(), passkeys == 1);
        app.login("ada", PASSWORD).await.is(401);
    }
}

#[tokio::test]
async fn a_promotion_ends_a_passkey_that_a_lead_may_hold_also_after_the_owner_has_a_password_of_their_own() {
    let app = TestApp::named().await;
    let (admin, group) = (app.admin().await, app.group("Sales").await);
    let lead = app.lead("lea", group).await;
    for how in ["direct", "role", "with-password", "moved", "swapped", "removed", "own"] {
        let (role, address) = (app.role(how, 0, &[], None).await, format!("{how}@example.com"));
        let first = if how == "moved" { "leas@example.com" } else { &address };
        let user = app.member_of(&lead, how, json!({"group_ids": [group], "email": first})).await;
        admin.patch(&user.path, json!({"role_ids": [role]})).await.is(200);
        match how {
            "moved" | "own" => drop(app.reset(&app.forgot(first).await[0].token(), PASSWORD).await.is(204)),
            _ => app.prove_address(&user).await,
        }
        let (mut passkey, codes) = app.first_passkey(how).await;
        if how == "moved" {
            let inside =
                app.bearer(app.login_with_code(how, &codes[0]).await.is(200)["access_token"].as_str().unwrap());
            inside.post("/identity/me/email", json!({"current_password": PASSWORD, "email": address})).await.is(202);
            app.verify(&app.last_mail_to(&address).await.token(), PASSWORD).await.is(204);
        }
        app.reset(&app.forgot(&address).await[0].token(), NEW_PASSWORD).await.is(204);
        let browser = passkey.try_at(&app).await.unwrap();
        if how == "swapped" || how == "removed" {
            browser.submit_and_confirm(&browser.open(FACTORS).await, "Phone", &[("remove", "on")]).await.is(303);
        }
        if how == "swapped" {
            passkey = Passkey::new(&app);
            passkey.add(&browser, &browser.open(FACTORS).await, "Another").await.is(200);
        }
        match how {
            "role" => {
                admin
                    .patch(&format!("/directory/roles/{role}"), json!({"permissions": ["delete_user_organization"]}))
                    .await
            }
            "with-password" => {
                admin.patch(&user.path, json!({"permissions": ["admin"], "password": NEW_PASSWORD})).await
            }
            _ => admin.patch(&user.path, json!({"permissions": ["admin"]})).await,
        }
        .is(200);
        let is_signed_in = !browser.open(FACTORS).await.text.contains("current-password");
        assert_eq!([passkey.try_at(&app).await.is_some(), is_signed_in], [how == "own"; 2], "{how}");
        app.login(how, NEW_PASSWORD).await.is(if how == "own" { 401 } else { 200 });
    }
}

#[tokio::test]
async fn removing_anothers_factors_needs_all_their_permissions_and_is_never_for_oneself() {
    let app = TestApp::controlled().await;
    let (admin, group) = (app.admin().await, app.group("Sales").await);
    let lead = app.lead("lea", group).await;
    let ada = app.enrol(app.proven_member("ada", json!({"group_ids": [group]})).await).await;
    let path = format!("{}/second-factors", ada.user.path);
    for permission in ["payroll", "delete_user_organization", "admin"] {
        admin.patch(&ada.user.path, json!({"permissions": [permission]})).await.is(200);
        lead.delete(&path).await.is(403);
    }
    ada.user.delete(&path).await.says(403, "their own");
    admin.patch(&ada.user.path, json!({"permissions": [], "password": PASSWORD})).await.is(200);
    assert_code(app.login("ada", PASSWORD).await, 401, "second_factor_required");

    let on_lost_phone =
        app.bearer(app.login_with_code("ada", &ada.recovery_codes[0]).await.is(200)["access_token"].as_str().unwrap());
    join_all((0..10).map(|_| app.login_with_code("ada", "000000"))).await;
    lead.delete(&path).await.is(204);
    on_lost_phone.get("/identity/me").await.is(401);
    assert_eq!(app.last_mail_to("ada@example.com").await.subject, "A second factor was removed");
    let entry = admin.get("/directory/audit?limit=1").await.is(200)["items"][0].take();
    assert_has(
        &entry,
        json!({"action": "user.factors_removed", "actor_id": lead.id, "fields": ["totp", "recovery_codes"]}),
    );
    app.assert_writes_nothing(async { drop(lead.delete(&path).await.is(204)) }).await;
    app.enrol(app.sign_in("ada").await.into()).await;
}

#[tokio::test]
async fn a_thief_who_gave_the_account_its_first_address_does_not_end_the_seven_days_by_a_reset_there() {
    let app = TestApp::controlled().await;
    let thief = app.member("vic", json!({"email": null, "kind": "customer"})).await;
    thief.put("/users/customers/vic", json!({"email": "thief@example.com", "password": PASSWORD})).await.is(200);
    let link = app.mails_to("thief@example.com").await.iter().find_map(|mail| mail.token_for(VERIFY)).unwrap();
    app.verify(&link, PASSWORD).await.is(204);
    app.reset(&app.forgot("thief@example.com").await[0].token(), PASSWORD).await.is(204);
    begin(&app.sign_in("vic").await, PASSWORD).await.is(409);

    app.admin().await.patch(&thief.path, json!({"email": "vic@example.com"})).await.is(200);
    app.reset(&app.forgot("vic@example.com").await[0].token(), PASSWORD).await.is(204);
    begin(&app.sign_in("vic").await, PASSWORD).await.is(201);
}

#[tokio::test]
async fn an_account_that_is_handed_over_leaves_its_earlier_holder_no_passkey_to_be_promoted_with() {
    let app = TestApp::named().await;
    let (admin, password) = (app.admin().await, json!({"password": NEW_PASSWORD}));
    for (name, password_comes_first) in [("cfo", false), ("cto", true)] {
        let (stranger, address) =
            (app.proven_member(name, json!({})).await, json!({"email": format!("real.{name}@example.com")}));
        let (passkey, _) = app.first_passkey(name).await;
        for change in if password_comes_first { [&password, &address] } else { [&address, &password] } {
            assert!(passkey.try_at(&app).await.is_some());
            admin.patch(&stranger.path, change.clone()).await.is(200);
        }
        if password_comes_first {
            admin.patch(&stranger.path, json!({"permissions": ["admin"]})).await.is(200);
        }
        assert!(passkey.try_at(&app).await.is_none());
        app.login(name, NEW_PASSWORD).await.is(200);
    }
}

#[tokio::test]
async fn an_intruder_cannot_use_up_the_removals() {
    let app = TestApp::named().await;
    let ada = app.proven_member("ada", json!({})).await;
    let browser = app.first_passkey("ada").await.0.try_at(&app).await.unwrap();
    while browser.submit_and_confirm(&browser.open(FACTORS).await, "renew_codes", &[]).await.status == 200 {}
    while Passkey::new(&app).add(&browser, &browser.open(FACTORS).await, "Spare").await.status == 303 {
        browser.submit_and_confirm(&browser.open(FACTORS).await, "Spare", &[("remove", "on")]).await.is(303);
    }
    app.manager("max").await.delete(&format!("{}/second-factors", ada.path)).await.is(204);
}

#[tokio::test]
async fn a_generated_password_hands_over_like_a_chosen_one_unless_a_token_alone_asked_for_it() {
    let app = TestApp::named().await;
    let ada = app.proven_member("ada", json!({})).await;
    let (passkey, codes) = app.first_passkey("ada").await;
    let thief = app.bearer(app.login_with_code("ada", &codes[0]).await.is(200)["access_token"].as_str().unwrap());
    thief.put("/self/update", json!({"email": "thief@example.com"})).await.is(200);
    thief.put("/self/reset-password", json!({"email": "thief@example.com"})).await.is(200);
    assert!(passkey.try_at(&app).await.is_some());

    let change = json!({"user_id": ada.id, "org_id": 1, "email": "next@example.com", "reset_password": true});
    app.admin().await.put("/api/users/update/", change).await.is(200);
    assert!(passkey.try_at(&app).await.is_none());
}

#[tokio::test]
async fn losing_the_recovery_address_does_not_let_a_thief_end_the_seven_days() {
    for is_released in [true, false] {
        let app = TestApp::controlled().await;
        let thief = app.member("vic", json!({"kind": "customer"})).await;
        thief.put("/users/customers/vic", json!({"email": "thief@example.com", "password": PASSWORD})).await.is(200);
        let link = app.mails_to("thief@example.com").await.iter().find_map(|mail| mail.token_for(VERIFY)).unwrap();
        app.verify(&link, PASSWORD).await.is(204);
        if is_released {
            app.release(&app.forgot("vic@example.com").await[0].token_for(RELEASE).unwrap()).await.is(204);
        } else {
            app.invitee("vic", json!({})).await;
        }
        app.reset(&app.forgot("thief@example.com").await[0].token(), PASSWORD).await.is(204);
        begin(&app.sign_in("vic").await, PASSWORD).await.is(409);
    }
}

#[tokio::test]
async fn a_promotion_ends_the_passkey_of_somebody_whose_only_address_was_released() {
    let app = TestApp::named().await;
    let stranger = app.member("chief", json!({"email": null})).await;
    let (passkey, codes) = app.first_passkey("chief").await;
    let session = app.bearer(app.login_with_code("chief", &codes[0]).await.is(200)["access_token"].as_str().unwrap());
    session.put("/self/update", json!({"email": "chief@example.com"})).await.is(200);
    app.release(&app.forgot("chief@example.com").await[0].token_for(RELEASE).unwrap()).await.is(204);
    app.admin().await.patch(&stranger.path, json!({"permissions": ["admin"]})).await.is(200);
    assert!(passkey.try_at(&app).await.is_none());
}
