//! Sequences of allowed steps that each ended in somebody else's account.

use super::*;

#[tokio::test]
async fn a_lead_who_prepared_an_account_has_no_way_back_in_once_it_is_an_admins() {
    let app = TestApp::start().await;
    let group = app.group("Sales").await;
    let lead = app.lead("lea", group).await;
    let prepared = invited_by(&app, &lead, group, "lea.private@example.com", OTHERS_PASSWORD).await;
    move_to(&prepared, "colleague@example.com").await.is(200);
    let kept_link = ask_for_reset(&app, "lea.private@example.com").await;

    assert_eq!(ask_for_reset(&app, "colleague@example.com").await, None);
    make_admin(&app, &prepared).await.says(409, "not confirmed");
    // The colleague gets this far only if the lead tells them the password.
    app.verify(&link_at(&app, "colleague@example.com", VERIFY).await, OTHERS_PASSWORD).await.is(204);
    make_admin(&app, &prepared).await.is(200);

    app.reset(&kept_link.unwrap(), OTHERS_PASSWORD).await.is(400);
    assert_no_way_in_through(&app, "lea.private@example.com").await;
    prepared.get("/identity/me").await.is(401);
    app.login("colleague@example.com", OTHERS_PASSWORD).await.is(401);
    app.reset(&link_at(&app, "colleague@example.com", RESET).await, OWNERS_PASSWORD).await.is(204);
    app.sign_in_with("colleague@example.com", OWNERS_PASSWORD).await.get("/directory/audit").await.is(200);
}

#[tokio::test]
async fn a_thief_with_a_token_keeps_no_link_that_outlasts_an_admins_clean_up() {
    let app = TestApp::start().await;
    let (admin, stolen) = (app.admin().await, app.member("ada", json!({})).await);
    move_to(&stolen, "thief.a@example.com").await.is(200);
    assert_eq!(ask_for_reset(&app, "thief.a@example.com").await, None);
    move_to(&stolen, "thief.b@example.com").await.is(200);

    admin.patch(&stolen.path, json!({"status": "locked"})).await.is(200);
    admin.patch(&stolen.path, json!({"email": "ada@example.com", "password": OWNERS_PASSWORD})).await.is(200);
    admin.patch(&stolen.path, json!({"status": "active"})).await.is(200);
    for mailbox in ["thief.a@example.com", "thief.b@example.com"] {
        assert_no_way_in_through(&app, mailbox).await;
    }
    stolen.get("/identity/me").await.is(401);
    assert_eq!(addresses_of(&app, &stolen).await, json!(["ada@example.com", "assigned", null]));
    app.login("ada", OWNERS_PASSWORD).await.is(200);
}

#[tokio::test]
async fn a_stranger_whose_address_a_customer_typed_gets_an_account_of_their_own() {
    let app = TestApp::start().await;
    let customer = app.customer("eve").await;
    customer.put("/users/customers/eve", json!({"email": "stranger@example.com"})).await.is(200);
    let form = json!({"email": "stranger@example.com", "password": OWNERS_PASSWORD});
    app.anonymous().post("/identity/signup", form.clone()).await.is(202);
    let mail = app.last_mail_to("stranger@example.com").await;
    assert_eq!(mail.token_for(RESET), None);

    app.release(&mail.token()).await.is(204);
    app.anonymous().post("/identity/signup", form).await.is(202);
    app.verify(&link_at(&app, "stranger@example.com", VERIFY).await, OWNERS_PASSWORD).await.is(204);
    let stranger = Member::from(app.sign_in_with("stranger@example.com", OWNERS_PASSWORD).await);
    stranger.patch("/identity/me", json!({"phone": "051 1"})).await.is(200);

    assert_ne!(stranger.id, customer.id);
    let back = reset_through(&app, "eve@example.com", OTHERS_PASSWORD).await.get("/identity/me").await.is(200);
    assert_has(&back, json!({"id": customer.id, "phone": null}));
}

#[tokio::test]
async fn whoever_signs_up_is_told_that_another_organization_has_their_address_and_can_free_it() {
    let app = TestApp::start().await;
    let boss = app.other_admin("acme").await;
    for (field, address, offers_reset) in [("email", "me@example.com", true), ("username", "you@example.com", false)] {
        boss.post("/directory/users", json!({field: address, "password": OTHERS_PASSWORD})).await.is(201);
        let form = json!({"email": address, "password": OWNERS_PASSWORD});
        app.anonymous().post("/identity/signup", form.clone()).await.is(202);
        let mail = app.last_mail_to(address).await;
        assert!(mail.text.contains("organization “acme”, whose admins can see"), "{}", mail.text);
        assert_eq!(mail.token_for(RESET).is_some(), offers_reset);

        app.release(&mail.token_for(RELEASE).unwrap()).await.is(204);
        app.anonymous().post("/identity/signup", form).await.is(202);
        app.verify(&link_at(&app, address, VERIFY).await, OWNERS_PASSWORD).await.is(204);
        let me = app.sign_in_with(address, OWNERS_PASSWORD).await.get("/identity/me").await.is(200);
        assert_eq!(me["organization_id"], 1);
    }
    let left = boss.get("/directory/users").await.is(200)["items"].take();
    assert_eq!(pluck(&left, "email"), [json!("acme@example.com"), Value::Null, Value::Null]);
    assert!(pluck(&left, "username")[1..].iter().all(|name| name.as_str().unwrap().starts_with("user-")));
}

#[tokio::test]
async fn a_lead_takes_over_nobody_who_holds_a_permission_that_the_lead_neither_has_nor_can_hand_out() {
    let app = TestApp::start().await;
    let (sales, support) = (app.group("Sales").await, app.group("Support").await);
    let lead = app.lead("lea", sales).await;
    let own = app.admin().await.patch(&lead.path, json!({"permissions": ["quotes"]})).await;
    own.is(200);
    let clerk = app.role("clerk", 5, &["invoices"], Some(sales)).await;
    app.role("chief", 6, &["read_payroll"], Some(sales)).await;
    let elsewhere = app.role("helper", 0, &["tickets"], Some(support)).await;
    let cases = [
        (json!({"permissions": ["read_payroll"]}), 403),
        (json!({"permissions": ["quotes"]}), 200),
        (json!({"role_ids": [clerk]}), 200),
        // The lead can hand it out for one group, and this is for the whole organization.
        (json!({"permissions": ["invoices"]}), 403),
        (json!({"role_ids": [elsewhere]}), 403),
    ];
    for (n, (rights, status)) in cases.into_iter().enumerate() {
        let id = app.invitee(&format!("member{n}"), merged(json!({"group_ids": [sales]}), rights)).await;
        let path = format!("/directory/users/{id}");
        let attempts = async {
            lead.patch(&path, json!({"password": OTHERS_PASSWORD})).await.is(status);
            lead.patch(&path, json!({"email": format!("mine{n}@example.com")})).await.is(status);
            lead.put("/api/users/update/", json!({"user_id": id, "reset_password": true})).await.is(status);
        };
        if status == 403 {
            app.assert_writes_nothing(attempts).await
        } else {
            attempts.await
        }
        lead.patch(&path, json!({"title": "Dr"})).await.is(200);
    }
}

#[tokio::test]
async fn the_only_admin_cannot_leave_until_the_other_can_sign_in() {
    let app = TestApp::start().await;
    let (admin, other) = (app.admin().await, app.invitee("mistyped", json!({"permissions": ["admin"]})).await);
    let assert_stays = async || {
        admin.patch("/directory/users/1", json!({"permissions": []})).await.says(409, "who can sign in");
        admin.put("/self/update", json!({"status": "INACTIVE"})).await.is(409);
        admin.delete("/directory/users/1").await.is(409);
        admin.send("DELETE", "/identity/me", json!({"password": PASSWORD})).await.is(409);
    };
    app.assert_writes_nothing(assert_stays()).await;
    admin.put("/api/users/update/", json!({"user_id": other, "reset_password": true})).await.is(200);
    app.assert_writes_nothing(assert_stays()).await;

    reset_through(&app, "mistyped@example.com", OWNERS_PASSWORD).await;
    admin.patch("/directory/users/1", json!({"permissions": []})).await.is(200);
}

#[tokio::test]
async fn two_admins_who_leave_at_once_cannot_each_count_on_the_other() {
    let app = TestApp::start().await;
    app.invitee("mistyped", json!({"permissions": ["admin"]})).await;
    let (one, other) = (app.admin().await, app.member("ada", json!({"permissions": ["admin"]})).await);
    let leave = json!({"permissions": []});
    let (first, second) = tokio::join!(one.patch("/directory/users/1", leave.clone()), other.patch(&other.path, leave));
    assert_eq!([first.status.min(second.status), first.status.max(second.status)], [200, 409]);
}

#[tokio::test]
async fn a_forced_change_must_change_the_password_on_every_route() {
    let app = TestApp::start().await;
    app.customer("ada").await.post("/self/reset-password", Value::Null).await.is(200);
    let mailed = app.last_mail_to("ada@example.com").await.password();
    let ada = app.sign_in_with("ada", &mailed).await;
    let link = ask_for_reset(&app, "ada@example.com").await.unwrap();
    let attempts = [
        ("POST", "/identity/me/password", json!({"current_password": mailed, "new_password": mailed}), "new_password"),
        ("POST", "/users/self/update-password", json!({"oldPassword": mailed, "newPassword": mailed}), "newPassword"),
        (
            "PUT",
            "/api/account/modify/password",
            json!({"old_password": mailed, "new_password": mailed}),
            "new_password",
        ),
        ("PUT", "/users/customers/ada", json!({"password": mailed}), "password"),
        ("POST", RESET, json!({"token": link, "password": mailed}), "password"),
    ];
    app.assert_writes_nothing(async {
        for (method, path, body, field) in attempts {
            ada.send(method, path, body).await.says(400, field);
        }
    })
    .await;
    app.reset(&link, OWNERS_PASSWORD).await.is(204);
    assert_eq!(app.login("ada", OWNERS_PASSWORD).await.is(200)["must_change_password"], false);
}

#[tokio::test]
async fn other_capitals_do_not_send_an_accounts_mail_to_what_may_be_another_mailbox() {
    let app = TestApp::start().await;
    let (manager, ada) = (app.manager("max").await, app.customer("ada").await);
    let address_after = async |answer: Answer| {
        answer.is(200);
        app.admin().await.get("/users/customers/ada").await.is(200)["email"].clone()
    };
    let shouted = json!({"email": "ADA@example.com"});
    assert_eq!(address_after(manager.patch(&ada.path, shouted.clone()).await).await, "ada@example.com");
    assert_eq!(address_after(move_to(&ada, "ADA@example.com").await).await, "ada@example.com");
    move_to(&ada, "thief@example.com").await.is(200);
    assert_eq!(address_after(move_to(&ada, "ADA@example.com").await).await, "ada@example.com");

    assert_eq!(address_after(move_to(&ada, "ada@Example.com").await).await, "ada@Example.com");
    assert_eq!(address_after(app.admin().await.patch(&ada.path, shouted).await).await, "ADA@example.com");
}

#[tokio::test]
async fn a_link_proves_only_the_spelling_that_it_was_mailed_to() {
    let app = TestApp::start().await;
    let confirm = async |user: &Member, address: &str| {
        user.post("/identity/me/email", json!({"current_password": OTHERS_PASSWORD, "email": address})).await.is(202);
        app.verify(&link_at(&app, address, VERIFY).await, OTHERS_PASSWORD).await.is(204);
        addresses_of(&app, user).await
    };
    let bea = app.member("bea", json!({"kind": "customer"})).await;
    bea.put("/users/customers/bea", json!({"password": OTHERS_PASSWORD})).await.is(200);
    assert_eq!(confirm(&bea, "Bea@example.com").await, json!(["bea@example.com", "assigned", null]));
    move_to(&bea, "ada@example.com").await.is(200);
    assert_eq!(confirm(&bea, "Ada@example.com").await, json!(["Ada@example.com", "proven", "bea@example.com"]));
    assert_eq!(confirm(&bea, "BEA@example.com").await, json!(["bea@example.com", "assigned", null]));
}
