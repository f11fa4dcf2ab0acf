//! What a token cannot do, and what a stranger cannot prepare for it.

use super::*;

#[tokio::test]
async fn it_changes_the_address_of_nobody_who_manages_others_and_keeps_the_last_admin() {
    let app = TestApp::controlled().await;
    let scim = app.provisioner().await;
    let (max, lea) = (app.manager("max").await, app.lead("lea", app.group("Sales").await).await);
    let root = app.member("root", json!({"email": null, "permissions": ["delete_user_organization"]})).await;
    let refused = async {
        for id in [1, max.id, lea.id, root.id] {
            assert_error(scim.set(&user_path(id), WORK_EMAIL, "idp@example.com").await, 403, "", "manages others");
        }
        assert_error(scim.put(&user_path(1), json!({"userName": "admin"})).await, 403, "", "manages others");
        assert_error(scim.set(&user_path(root.id), "userName", "other").await, 403, "", "their only name");
        assert_error(scim.set(&user_path(1), "active", false).await, 409, "", "one active admin");
        assert_error(scim.delete(&user_path(1)).await, 409, "", "one active admin");
    };
    app.assert_writes_nothing(refused).await;
    // A host may keep `Admin` and `admin` apart.
    scim.set(&user_path(1), WORK_EMAIL, "Admin@example.com").await.is(200);
    assert_eq!(record(&app, 1).await["email"], "admin@example.com");

    let second = app.member("second", json!({"permissions": ["admin"]})).await;
    scim.set(&user_path(second.id), "active", false).await.is(200);
    second.get("/identity/me").await.is(401);
}

#[tokio::test]
async fn it_reaches_nothing_of_another_organization() {
    let app = TestApp::controlled().await;
    let group = app.provisioner().await.group("Sales", [1]).await;
    let theirs = app.other_admin("acme").await.provisioner().await;
    let attempts = async {
        for (path, whole) in [(user_path(1), scim_user("x")), (group, json!({"displayName": "X"}))] {
            theirs.get(&path).await.is(404);
            theirs.put(&path, whole).await.is(404);
            theirs.set(&path, "displayName", "X").await.is(404);
            theirs.delete(&path).await.is(404);
        }
    };
    app.assert_writes_nothing(attempts).await;
    for filter in [r#"id eq "1""#, r#"userName eq "admin""#, r#"emails eq "admin@example.com""#] {
        assert!(theirs.find(SCIM_USERS, filter).await.is_empty(), "{filter}");
    }
    assert_eq!(scim_ids(&theirs.get(SCIM_USERS).await.is(200)["Resources"], "id"), [2]);
    assert!(theirs.find(SCIM_GROUPS, r#"members eq "1""#).await.is_empty());
    assert_error(theirs.post(SCIM_USERS, scim_user("admin")).await, 409, "uniqueness", "emails");
}

#[tokio::test]
async fn it_finds_nobody_by_an_address_that_they_only_typed() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    app.pending_customer("ceo").await;
    let eve = app.customer("eve").await;
    eve.put("/self/update", json!({"email": "cfo@example.com"})).await.is(200);
    for name in ["ceo", "ceo@example.com", "cfo@example.com"] {
        for attribute in ["userName", "emails"] {
            assert!(scim.find(SCIM_USERS, &format!("{attribute} eq \"{name}\"")).await.is_empty(), "{name}");
        }
    }
    scim.get(&user_path(2)).await.is(404);
    scim.post(SCIM_USERS, scim_user("cfo")).await.is(409);

    let shown = scim.get(&user_path(eve.id)).await.is(200);
    assert_eq!(shown["emails"][0]["value"], "eve@example.com");
    scim.put(&user_path(eve.id), shown).await.is(200);
    assert_has(&record(&app, eve.id).await, json!({"email_status": "claimed", "recovery_email": "eve@example.com"}));
}

#[tokio::test]
async fn a_stranger_who_took_a_name_first_keeps_no_way_in_once_it_gets_its_persons_address() {
    let app = TestApp::named().await;
    let (scim, stranger) = (app.provisioner().await, app.customer("ceo").await);
    app.prove_address(&stranger).await;
    let (passkey, _) = app.first_passkey("ceo").await;
    assert_eq!(scim.find(SCIM_USERS, "userName eq \"ceo\"").await, [stranger.id]);
    let path = user_path(stranger.id);
    // A first change that leaves the address alone does not make the account the provider's own.
    scim.set(&path, "externalId", "7").await.is(200);
    scim.set(&path, WORK_EMAIL, "chief@corp.example").await.is(200);
    stranger.get("/identity/me").await.is(401);
    app.login("ceo", PASSWORD).await.is(401);
    assert!(passkey.try_at(&app).await.is_none());
    assert!(app.forgot("ceo@example.com").await.iter().all(|mail| mail.token_for(RESET).is_none()));

    let invitation = app.mails_to("chief@corp.example").await.iter().find_map(|mail| mail.token_for(RESET)).unwrap();
    app.reset(&invitation, "the chief's own phrase").await.is(204);
    let chief = app.sign_in_with("ceo", "the chief's own phrase").await;
    scim.set(&path, WORK_EMAIL, "married@corp.example").await.is(200);
    chief.get("/identity/me").await.is(200);
}

#[tokio::test]
async fn a_provisioned_user_cannot_rename_themselves_into_a_newcomers_place() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    scim.user("eve", json!({})).await;
    first_sign_in(&app, "eve@example.com").await.patch("/identity/me", json!({"username": "ceo"})).await.is(200);
    assert!(scim.find(SCIM_USERS, "userName eq \"ceo\"").await.is_empty());
    assert_eq!(scim.find(SCIM_USERS, "userName eq \"eve\"").await, [2]);
    assert_has(&scim.user("ceo", json!({})).await, json!({"id": "3", "userName": "ceo"}));
}

#[tokio::test]
async fn a_promotion_ends_a_password_that_the_tokens_holder_may_have_chosen() {
    let app = TestApp::start().await;
    let (admin, scim) = (app.admin().await, app.provisioner().await);
    scim.user("honest", json!({})).await;
    let honest = first_sign_in(&app, "honest@example.com").await;
    let path = path_of(&scim.user("holder", json!({})).await);
    let holder = first_sign_in(&app, "holder@example.com").await;
    scim.set(&path, WORK_EMAIL, "cfo@example.com").await.is(200);
    for (id, session, status) in [(2, honest, 200), (3, holder, 401)] {
        admin.patch(&format!("/directory/users/{id}"), json!({"permissions": ["admin"]})).await.is(200);
        session.get("/directory/users").await.is(status);
    }
    app.login("cfo@example.com", PASSWORD).await.is(401);
}

#[tokio::test]
async fn a_new_address_takes_no_authenticator_app_off_an_account() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    app.enrolled("ada").await;
    scim.set(&user_path(2), WORK_EMAIL, "holder@example.com").await.is(200);
    app.reset(&app.forgot("holder@example.com").await[0].token(), PASSWORD).await.is(204);
    app.login("ada", PASSWORD).await.says(401, "second_factor_required");
}

#[tokio::test]
async fn a_stranger_who_typed_the_address_too_cannot_keep_the_provider_from_assigning_it() {
    let app = TestApp::start().await;
    let (scim, stranger, max) = (app.provisioner().await, app.customer("ceo").await, app.manager("max").await);
    for (user, address, status) in [(&stranger, "ceo@corp.example", 200), (&max, "max@corp.example", 403)] {
        user.put("/self/update", json!({"email": address})).await.is(200);
        scim.set(&user_path(user.id), WORK_EMAIL, address).await.is(status);
    }
    stranger.get("/identity/me").await.is(401);
    let expected = json!({"email_status": "assigned", "recovery_email": null, "has_password": false});
    assert_has(&record(&app, stranger.id).await, expected);
    assert!(app.mails_to("ceo@corp.example").await.iter().any(|mail| mail.token_for(RESET).is_some()));
    assert!(app.forgot("ceo@example.com").await.iter().all(|mail| mail.token_for(RESET).is_none()));
}

#[tokio::test]
async fn a_leavers_password_does_not_open_the_account_of_a_newcomer_of_the_same_name() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    let changes = [json!({"externalId": "jane"}), json!({"emails": ["jane@example.com"]})];
    for (name, change) in ["jsmith", "jjones"].into_iter().zip(changes) {
        let user = scim.user(name, json!({"externalId": name})).await;
        first_sign_in(&app, &format!("{name}@example.com")).await;
        scim.set(&path_of(&user), "active", false).await.is(200);
        scim.put(&path_of(&user), user.clone()).await.is(200);
        app.sign_in(name).await;

        scim.set(&path_of(&user), "active", false).await.is(200);
        let newcomer = scim.put(&path_of(&user), merged(user, change)).await.is(200);
        app.login(name, PASSWORD).await.is(401);
        let mails = app.mails_to(newcomer["emails"][0]["value"].as_str().unwrap()).await;
        app.reset(&mails.iter().rev().find_map(|mail| mail.token_for(RESET)).unwrap(), "the newcomer's own")
            .await
            .is(204);
    }
}

#[tokio::test]
async fn linking_ends_a_password_that_a_lead_chose_and_no_other() {
    let app = TestApp::start().await;
    let (scim, group) = (app.provisioner().await, app.group("Sales").await);
    let prepared = app.member_of(&*app.lead("lea", group).await, "cto", json!({"group_ids": [group]})).await;
    let own = app.member("ada", json!({"external_id": "auth0|7"})).await;
    scim.group("Board", [prepared.id, own.id]).await;
    scim.set(&user_path(own.id), "userName", "ada@example.com").await.is(200);
    scim.set(&user_path(own.id), "externalId", "ada").await.is(200);
    prepared.get("/identity/me").await.is(401);
    own.get("/identity/me").await.is(200);

    scim.set(&user_path(1), "externalId", "admin").await.is(200);
    for id in [json!("other"), Value::Null] {
        assert_error(scim.set(&user_path(1), "externalId", id).await, 403, "", "manages others");
    }
}

#[tokio::test]
async fn a_user_is_known_by_no_address_that_they_typed_and_stays_findable_once_linked() {
    let app = TestApp::start().await;
    let (scim, eve) = (app.provisioner().await, app.member("eve", json!({})).await);
    app.admin().await.patch(&eve.path, json!({"username": null})).await.is(200);
    eve.put("/self/update", json!({"email": "cfo@example.com"})).await.is(200);
    assert_eq!(scim.set(&user_path(eve.id), "externalId", "7").await.is(200)["userName"], "eve@example.com");
    eve.patch("/identity/me", json!({"username": "hidden"})).await.is(200);
    assert_eq!(scim.find(SCIM_USERS, "userName eq \"eve@example.com\"").await, [eve.id]);
    assert_eq!(scim.find(SCIM_USERS, "userName eq \"admin@example.com\"").await, [1]);
}

#[tokio::test]
async fn a_hand_over_is_not_skipped_when_it_comes_in_several_requests() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    let sequences = [
        [("externalId", Value::Null), ("externalId", json!("jane")), ("active", json!(true))],
        [("active", json!(true)), ("title", json!("Dr")), (WORK_EMAIL, json!("jane@example.com"))],
        [("emails", json!([])), ("externalId", json!("june")), ("active", json!(true))],
    ];
    for (name, steps) in ["ada", "bea", "cy"].into_iter().zip(sequences) {
        let path = path_of(&scim.user(name, json!({"externalId": name})).await);
        first_sign_in(&app, &format!("{name}@example.com")).await;
        scim.set(&path, "active", false).await.is(200);
        for (attribute, value) in steps {
            scim.set(&path, attribute, value).await.is(200);
        }
        app.login(name, PASSWORD).await.is(401);
    }
}

#[tokio::test]
async fn a_newcomers_invitation_does_not_go_to_the_leavers_recovery_address() {
    let app = TestApp::start().await;
    let (scim, leaver) = (app.provisioner().await, app.customer("home").await);
    let path = user_path(leaver.id);
    scim.set(&path, "externalId", "john").await.is(200);
    leaver.put("/users/customers/home", json!({"email": "work@example.com", "password": PASSWORD})).await.is(200);
    app.verify(&app.last_mail_to("work@example.com").await.token_for(VERIFY).unwrap(), PASSWORD).await.is(204);
    assert_eq!(record(&app, leaver.id).await["recovery_email"], "home@example.com");

    let mails = app.mails_from(async { drop(scim.set(&path, "externalId", "jane").await.is(200)) }).await;
    let invited = Vec::from_iter(mails.iter().filter(|mail| mail.token_for(RESET).is_some()).map(|mail| &mail.to));
    assert_eq!(invited, ["work@example.com"]);
    assert!(app.forgot("home@example.com").await.iter().all(|mail| mail.token_for(RESET).is_none()));
}

#[tokio::test]
async fn linking_ends_no_passkey_of_an_admin_whose_address_another_admin_changed() {
    let app = TestApp::named().await;
    let boss = app.proven_member("boss", json!({"permissions": ["admin"]})).await;
    let (passkey, _) = app.first_passkey("boss").await;
    let scim = app.provisioner().await;
    app.admin().await.patch(&boss.path, json!({"email": "boss@corp.example"})).await.is(200);
    scim.set(&user_path(boss.id), "externalId", "7").await.is(200);
    assert!(passkey.try_at(&app).await.is_some());
}
