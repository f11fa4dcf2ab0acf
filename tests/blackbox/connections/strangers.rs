//! No connection opens an account that it should not, or leaves a way in to somebody who prepared one.

use super::*;

const HELD: &str = "An account has this address";

#[tokio::test]
async fn no_connection_opens_joins_or_links_another_organizations_account() {
    let app = TestApp::start().await;
    let (admin, acmes) = acme(&app, "oidc", json!({})).await;
    let google = app.admin().await.connect("google", json!({})).await;
    app.proven_member("ada", json!({"email": ADA})).await;
    app.member("assigned", json!({"email": "assigned@acme.example"})).await;
    app.member_of(&admin, "bo", json!({"email": "bo@acme.example"})).await;

    assert_refused(&app, &acmes, person(1, ADA), 409, "in another organization").await;
    assert_refused(&app, &acmes, person(1, "assigned@acme.example"), 409, HELD).await;
    for address in ["bo@acme.example", "new@acme.example"] {
        assert_refused(&app, &google, person(1, address), 403, "choose single sign-on").await;
    }
    assert_refused(&app, &google, person(1, "acme@example.com"), 409, HELD).await;
    // It learns nothing of an address outside its domains.
    for address in ["admin@example.com", "nobody@example.com"] {
        assert_refused(&app, &acmes, person(1, address), 403, "did not confirm an address").await;
    }
    let (browser, page) = app.on_factors_page("ada").await;
    browser.submit_form(&page, &google.handle, &[("id", &acmes.handle)]).await.stays(404, "no longer offered");
}

#[tokio::test]
async fn only_a_vouched_address_in_an_own_domain_joins_and_only_an_account_whose_address_it_is() {
    let app = TestApp::controlled().await;
    let admin = app.admin().await;
    app.proven_member("ada", json!({"email": ADA})).await;
    let mut connections = Vec::new();
    for kind in ["oidc", "google", "microsoft", "github"] {
        connections.push(admin.connect(kind, json!({})).await);
        assert_refused(&app, connections.last().unwrap(), person(1, ADA), 409, HELD).await;
    }
    app.give_domains(1, &["acme.example"]).await;
    for connection in &connections {
        let unchecked = merged(person(1, ADA), json!({"email_verified": false, "xms_edov": false}));
        assert_refused(&app, connection, unchecked, 409, HELD).await;
    }

    app.invitee("named", json!({"username": "named@acme.example"})).await;
    app.member("mover", json!({"email": "old@acme.example"})).await;
    app.partner("mover").await.put("/self/update", json!({"email": "typed@acme.example"})).await.is(200);
    for address in ["named@acme.example", "old@acme.example", "typed@acme.example"] {
        assert_refused(&app, &connections[0], person(1, address), 409, HELD).await;
    }
}

#[tokio::test]
async fn a_strangers_sign_up_gives_way_and_its_password_and_link_go_with_it() {
    let app = TestApp::start().await;
    let (admin, link) = (app.admin().await, app.pending_customer("ada").await);
    let (plain, google) = (admin.connect("oidc", json!({})).await, admin.connect("google", json!({})).await);
    assert_refused(&app, &plain, person(1, "ada@example.com"), 409, HELD).await;

    let ada = app.through(&google, person(1, "ada@example.com")).await;
    assert_has(&me(&ada).await, json!({"username": null, "has_password": false}));
    app.verify(&link, PASSWORD).await.is(400);
    app.login("ada@example.com", PASSWORD).await.is(401);
}

#[tokio::test]
async fn the_first_proof_by_a_provider_ends_every_way_in_that_was_prepared() {
    let app = TestApp::named().await;
    let admin = app.admin().await;
    let (own, github) = (admin.connect("oidc", json!({})).await, admin.connect("github", json!({})).await);
    app.give_domains(1, &["acme.example", "example.com"]).await;
    let prepared = app.member("mallory", json!({"email": null})).await;
    let (browser, _) = app.on_factors_page("mallory").await;
    github.link(&browser, person(9, "mallory@gmail.com")).await.is(303);
    let passkey = add_passkey(&app, &browser).await;
    admin.patch(&prepared.path, json!({"email": ADA})).await.is(200);

    assert_eq!(app.through(&own, person(1, ADA)).await.id, prepared.id);
    app.login("mallory", PASSWORD).await.is(401);
    browser.open(FACTORS).await.asks_for_a_password();
    assert!(passkey.try_at(&app).await.is_none());
    assert_ne!(app.through(&github, person(9, "mallory@gmail.com")).await.id, prepared.id);

    // Its link was followed, but whoever chose the password may be somebody else.
    let activated = app.customer("bo").await;
    assert_eq!(app.through(&own, person(2, "bo@example.com")).await.id, activated.id);
    activated.get("/identity/me").await.is(401);
    app.login("bo", PASSWORD).await.is(401);

    assert_refused(&app, &own, person(3, "admin@example.com"), 409, HELD).await;
}

#[tokio::test]
async fn an_identity_under_somebody_elses_address_never_reaches_their_account() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let (plain, google) = (admin.connect("oidc", json!({})).await, admin.connect("google", json!({})).await);
    let stranger = app.through(&plain, person(9, ADA)).await;
    assert_refused(&app, &google, person(1, ADA), 409, HELD).await;
    admin.patch(&stranger.path, json!({"permissions": ["admin"]})).await.is(409);

    let mails = app.forgot(ADA).await;
    assert!(mails.iter().all(|mail| mail.token_for(RESET).is_none()));
    app.release(&mails[0].token_for(RELEASE).unwrap()).await.is(204);
    let ada = app.through(&google, person(1, ADA)).await;
    assert!(ada.id != stranger.id && app.through(&plain, person(9, ADA)).await.id == stranger.id);

    admin.patch(&stranger.path, json!({"email": "bo@acme.example"})).await.is(200);
    app.reset(&app.forgot("bo@acme.example").await[0].token(), PASSWORD).await.is(204);
    assert_ne!(app.through(&plain, person(9, "m@other.example")).await.id, stranger.id);
}

#[tokio::test]
async fn a_password_that_a_token_set_links_nothing_and_lets_nothing_join() {
    let app = TestApp::controlled().await;
    let connection = app.admin().await.connect("oidc", json!({})).await;
    app.give_domains(1, &["example.com"]).await;
    let ada = app.customer("ada").await;
    app.prove_address(&ada).await;
    let (early, page) = app.on_factors_page("ada").await;
    let left = early.submit_form(&page, &connection.handle, &[]).await;
    ada.put("/users/customers/ada", json!({"password": "the thief's own words"})).await.is(200);

    connection.come_back(&early, &left, person(9, "m@other.example")).await.stays(400, "Start again");
    let thief = app.browser();
    thief.submit(&thief.open(FACTORS).await, &[("login", "ada"), ("password", "the thief's own words")]).await.is(303);
    let fields =
        [("action", "link"), ("id", &*connection.handle), ("form_token", &thief.cookie("anagrafe_form").unwrap())];
    thief.post(FACTORS, &fields).await.is(409);
    assert_refused(&app, &connection, person(1, "ada@example.com"), 409, HELD).await;

    app.reset(&app.forgot("ada@example.com").await[0].token(), PASSWORD).await.is(204);
    assert_eq!(app.through(&connection, person(1, "ada@example.com")).await.id, ada.id);
}

#[tokio::test]
async fn a_promotion_ends_an_identity_that_a_manager_may_hold_even_after_a_reset_and_keeps_the_owners() {
    let app = TestApp::controlled().await;
    let (admin, manager) = (app.admin().await, app.manager("manager").await);
    let google = admin.connect("google", json!({"create_users": false})).await;
    let mut users = Vec::new();
    for (number, name) in [(1, "ada"), (2, "bo")] {
        let user = app.proven_member(name, json!({})).await;
        if name == "ada" {
            manager.patch(&user.path, json!({"password": PASSWORD})).await.is(200);
        }
        google.link(&app.on_factors_page(name).await.0, person(number, "x@gmail.com")).await.is(303);
        app.reset(&app.forgot(&format!("{name}@example.com")).await[0].token(), "a password of my own").await.is(204);
        users.push(app.through(&google, person(number, "x@gmail.com")).await);
        admin.patch(&user.path, json!({"permissions": ["admin"]})).await.is(200);
    }
    users[0].get("/identity/me").await.is(401);
    assert_refused(&app, &google, person(1, "x@gmail.com"), 403, "no account yet").await;
    assert_eq!(app.through(&google, person(2, "x@gmail.com")).await.id, users[1].id);
    manager.delete(&format!("{}/identities", users[1].path)).await.is(403);
    users[1].delete(&format!("{}/identities", users[1].path)).await.is(403);
}

#[tokio::test]
async fn scim_and_a_connection_mean_one_person_until_scim_hands_the_account_on() {
    let app = TestApp::start().await;
    let (admin, connection) = acme(&app, "oidc", json!({"create_users": false, "required": true})).await;
    let scim = admin.provisioner().await;
    let form = |id: &str| json!({"userName": ADA, "externalId": id, "emails": [{"value": ADA, "primary": true}]});
    let path = path_of(&scim.post(SCIM_USERS, form("first")).await.is(201));
    let ada = app.through(&connection, person(1, ADA)).await;

    scim.put(&path, merged(form("first"), json!({"active": false}))).await.is(200);
    ada.get("/identity/me").await.is(401);
    assert_refused(&app, &connection, person(1, ADA), 403, "disabled or locked").await;

    scim.put(&path, merged(form("second"), json!({"active": true}))).await.is(200);
    assert_refused(&app, &connection, person(1, "left@acme.example"), 403, "no account yet").await;
    assert_eq!(app.through(&connection, person(2, ADA)).await.id, ada.id);
}

#[tokio::test]
async fn a_clean_up_ends_a_thiefs_identity_and_a_lost_device_costs_nobody_their_only_way_in() {
    let app = TestApp::named().await;
    let admin = app.admin().await;
    let google = admin.connect("google", json!({})).await;
    let ada = app.proven_member("ada", json!({})).await;
    google.link(&app.on_factors_page("ada").await.0, person(9, "thief@gmail.com")).await.is(303);
    admin.patch(&ada.path, json!({"email": "ada@example.com", "password": "a password from the admin"})).await.is(200);
    admin.delete(&format!("{}/second-factors", ada.path)).await.is(204);
    assert_ne!(app.through(&google, person(9, "thief@gmail.com")).await.id, ada.id);

    let browser = app.browser();
    google.visit(&browser, person(2, "bo@gmail.com")).await.code();
    let bo = app.user_of(&browser).await;
    add_passkey(&app, &browser).await;
    admin.delete(&format!("{}/second-factors", bo.path)).await.is(204);
    assert_eq!(app.through(&google, person(2, "bo@gmail.com")).await.id, bo.id);
}

#[tokio::test]
async fn a_promotion_after_a_new_address_ends_the_identity_and_invites_that_address() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let google = admin.connect("google", json!({})).await;
    let user = app.through(&google, person(1, "first@gmail.com")).await;
    admin.patch(&user.path, json!({"email": ADA})).await.is(200);
    assert_eq!(admin.patch(&user.path, json!({"permissions": ["admin"]})).await.is(200)["identities"], json!([]));
    let invitation = app.mails_to(ADA).await.iter().find_map(|mail| mail.token_for(RESET));
    app.reset(&invitation.unwrap(), PASSWORD).await.is(204);
}
