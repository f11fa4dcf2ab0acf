//! Rule 8: a promotion empowers the account's owner, and nobody else.

use super::*;

/// A member whose password the lead chose.
async fn created_by(app: &TestApp, lead: &Client, group: u64, name: &str) -> Member {
    app.member_of(lead, name, json!({"group_ids": [group]})).await
}

async fn assert_password_ended(app: &TestApp, user: &Member, address: &str) {
    user.get("/identity/me").await.is(401);
    app.login(address, PASSWORD).await.is(401);
    assert_eq!(app.last_mail_to(address).await.subject, "Choose a new password");
}

#[tokio::test]
async fn no_route_promotes_a_user_whose_address_is_in_question() {
    let app = TestApp::controlled().await;
    let (admin, group, other_group) = (app.admin().await, app.group("Sales").await, app.group("Support").await);
    let (viewer, senior) =
        (app.role("viewer", 0, &["view_all_user_list"], Some(group)).await, app.role("senior", 9, &[], None).await);
    let clerk = app.role("clerk", 0, &[], None).await;
    let ada = app
        .member("ada", json!({"kind": "customer", "permissions": ["user", "update_user_list"], "role_ids": [clerk]}))
        .await;
    let promotions = [
        ("PATCH", ada.path.clone(), json!({"permissions": ["admin"]})),
        ("PATCH", ada.path.clone(), json!({"permissions": ["delete_user_organization"]})),
        ("PATCH", ada.path.clone(), json!({"role_ids": [viewer]})),
        ("PATCH", ada.path.clone(), json!({"role_ids": [senior]})),
        ("PUT", "/api/users/update/".to_owned(), json!({"user_id": ada.id, "add_lists": [other_group]})),
        ("PUT", "/users/customers/ada".to_owned(), json!({"permissions": ["admin"]})),
        ("PUT", format!("/v1/users/{}", ada.id), json!({"isAdmin": true})),
        ("PUT", "/api/users/ada".to_owned(), json!({"authorities": ["ADMIN"]})),
        ("PATCH", format!("/directory/roles/{clerk}"), json!({"permissions": ["view_all_user_organization"]})),
        ("PATCH", format!("/directory/roles/{clerk}"), json!({"level": 9})),
    ];
    let assert_refused = async |cause: &str| {
        for (method, path, body) in &promotions {
            admin.send(method, path, body.clone()).await.says(409, cause);
        }
    };
    ada.put("/users/customers/ada", json!({"email": "new@example.com", "password": PASSWORD})).await.is(200);
    app.assert_writes_nothing(assert_refused("has not confirmed")).await;
    app.verify(&link_at(&app, "new@example.com", VERIFY).await, PASSWORD).await.is(204);
    app.assert_writes_nothing(assert_refused("recovery address")).await;
    admin.patch(&ada.path, json!({"permissions": ["user", "reports"]})).await.is(200);

    app.advance(7 * DAY);
    app.sign_in("admin").await.patch(&ada.path, json!({"permissions": ["admin"]})).await.is(200);
    app.sign_in("ada").await.get("/directory/audit").await.is(200);
}

#[tokio::test]
async fn a_sign_up_is_not_promoted_before_its_address_is_proven() {
    let app = TestApp::start().await;
    app.pending_customer("boss").await;
    let promotion = json!({"enabled": true, "permissions": ["admin"]});
    app.admin().await.put("/users/customers/boss", promotion).await.says(409, "has not confirmed");
}

#[tokio::test]
async fn a_password_that_a_lead_may_know_ends_with_its_sessions() {
    let app = TestApp::start().await;
    let group = app.group("Sales").await;
    let lead = app.lead("lea", group).await;
    let created = created_by(&app, &lead, group, "created").await;
    let overwritten = app.member("set", json!({"group_ids": [group]})).await;
    lead.patch(&overwritten.path, json!({"password": PASSWORD})).await.is(200);
    let overwritten = Member::from(app.sign_in("set").await);
    // The lead can sign in and make this change themselves.
    let changed = created_by(&app, &lead, group, "changed").await;
    changed
        .post("/identity/me/password", json!({"current_password": PASSWORD, "new_password": PASSWORD}))
        .await
        .is(204);
    let moved = invited_by(&app, &lead, group, "lea.one@example.com", PASSWORD).await;
    lead.patch(&moved.path, json!({"email": "moved@example.com"})).await.is(200);
    let corrected = invited_by(&app, &lead, group, "lea.two@example.com", PASSWORD).await;
    app.admin().await.patch(&corrected.path, json!({"email": "corrected@example.com"})).await.is(200);

    for (user, name) in
        [(created, "created"), (overwritten, "set"), (changed, "changed"), (moved, "moved"), (corrected, "corrected")]
    {
        let address = format!("{name}@example.com");
        assert_eq!(make_admin(&app, &user).await.is(200)["has_password"], false, "{name}");
        assert_password_ended(&app, &user, &address).await;
        app.reset(&link_at(&app, &address, RESET).await, OWNERS_PASSWORD).await.is(204);
        app.sign_in_with(&address, OWNERS_PASSWORD).await.get("/directory/audit").await.is(200);
    }
}

#[tokio::test]
async fn a_reset_in_the_leads_own_mailbox_does_not_make_the_password_the_owners() {
    let app = TestApp::start().await;
    let group = app.group("Sales").await;
    let (lead, ada) = (app.lead("lea", group).await, app.customer("ada").await);
    app.admin().await.patch(&ada.path, json!({"group_ids": [group]})).await.is(200);
    lead.patch(&ada.path, json!({"password": PASSWORD})).await.is(200);
    let away = json!({"email": "lea.private@example.com", "password": PASSWORD});
    app.sign_in("ada").await.put("/users/customers/ada", away).await.is(200);
    app.verify(&link_at(&app, "lea.private@example.com", VERIFY).await, PASSWORD).await.is(204);
    let as_ada = reset_through(&app, "lea.private@example.com", PASSWORD).await;
    move_to(&as_ada, "ada@example.com").await.is(200);
    assert_eq!(addresses_of(&app, &ada).await, json!(["ada@example.com", "proven", null]));

    make_admin(&app, &ada).await.is(200);
    assert_password_ended(&app, &as_ada, "ada@example.com").await;
}

#[tokio::test]
async fn a_password_that_an_admin_chose_stays_also_when_that_admin_has_gone() {
    let app = TestApp::start().await;
    let former = app.member("former", json!({"permissions": ["admin"]})).await;
    let ada = app.member_of(&former, "ada", json!({})).await;
    app.admin().await.delete(&format!("{}?erase=true", former.path)).await.is(204);
    make_admin(&app, &ada).await.is(200);
    ada.get("/directory/audit").await.is(200);
}

#[tokio::test]
async fn a_password_that_a_thief_may_have_set_ends_when_an_admin_put_only_the_address_right() {
    let app = TestApp::start().await;
    let stolen = app.customer("ada").await;
    stolen.put("/users/customers/ada", json!({"email": "thief@example.com", "password": PASSWORD})).await.is(200);
    app.admin().await.patch(&stolen.path, json!({"email": "ada@example.com"})).await.is(200);
    make_admin(&app, &stolen).await.is(200);
    assert_password_ended(&app, &stolen, "ada@example.com").await;
}

#[tokio::test]
async fn a_password_stays_if_it_is_the_owners_or_its_chooser_could_have_given_the_right() {
    let app = TestApp::start().await;
    let (admin, group) = (app.admin().await, app.group("Sales").await);
    let lead = app.lead("lea", group).await;
    created_by(&app, &lead, group, "reset").await;
    let reset = reset_through(&app, "reset@example.com", PASSWORD).await;
    let invited = invited_by(&app, &lead, group, "invited@example.com", PASSWORD).await;
    for user in [reset, invited, app.customer("ada").await, app.member("bea", json!({})).await] {
        make_admin(&app, &user).await.is(200);
        user.get("/directory/audit").await.is(200);
    }

    let (member, deputy) = (
        created_by(&app, &lead, group, "member").await,
        app.role("deputy", 5, &["view_all_user_list"], Some(group)).await,
    );
    admin.patch(&member.path, json!({"role_ids": [deputy], "permissions": []})).await.is(200);
    admin.patch(&member.path, json!({"permissions": ["reports"]})).await.is(200);
    member.get("/directory/users").await.is(200);
    admin.patch(&member.path, json!({"permissions": ["admin"], "password": OWNERS_PASSWORD})).await.is(200);
    app.login("member", OWNERS_PASSWORD).await.is(200);
}

#[tokio::test]
async fn empowering_a_role_promotes_its_holders() {
    let app = TestApp::start().await;
    let (admin, group) = (app.admin().await, app.group("Sales").await);
    let (lead, staff) = (app.lead("lea", group).await, app.role("staff", 0, &[], None).await);
    let (exposed, own) = (created_by(&app, &lead, group, "exposed").await, app.customer("own").await);
    for user in [&exposed, &own] {
        admin.patch(&user.path, json!({"role_ids": [staff]})).await.is(200);
    }
    let role = format!("/directory/roles/{staff}");
    admin.patch(&role, json!({"level": 1, "permissions": ["reports"]})).await.is(200);
    exposed.get("/identity/me").await.is(200);

    admin.patch(&role, json!({"permissions": ["view_all_user_organization"]})).await.is(200);
    assert_password_ended(&app, &exposed, "exposed@example.com").await;
    own.get("/directory/users").await.is(200);
    assert_eq!(app.stack.registry().check(false).await.unwrap().findings, []);
}

#[tokio::test]
async fn a_lead_who_races_the_edit_of_a_role_keeps_no_way_into_its_holders() {
    let app = TestApp::controlled().await;
    let (admin, group) = (app.admin().await, app.group("Sales").await);
    let lead = app.lead("lea", group).await;
    for (name, edit_is_slow) in
        [("given", true), ("given", false), ("set", true), ("set", false), ("new", true), ("new", false)]
    {
        let login = format!("{name}-{edit_is_slow}");
        let role = app.role(&login, 0, &[], Some(group)).await;
        let (method, path, body) = match name {
            "given" => ("PATCH", created_by(&app, &lead, group, &login).await.path, json!({"role_ids": [role]})),
            "set" => {
                let holder = app.invitee(&login, json!({"username": login, "role_ids": [role]})).await;
                ("PATCH", format!("/directory/users/{holder}"), json!({"password": PASSWORD}))
            }
            _ => (
                "POST",
                "/directory/users".to_owned(),
                json!({"username": login, "password": PASSWORD, "role_ids": [role]}),
            ),
        };
        let role = format!("/directory/roles/{role}");
        let edit = admin.patch(&role, json!({"level": 900, "permissions": ["update_user_list"]}));
        let (edited, slipped) = match edit_is_slow {
            true => app.faults().overtake(edit, "role.updated", lead.send(method, &path, body)).await,
            false => {
                let (slipped, edited) = app.faults().overtake(lead.send(method, &path, body), "AUDIT", edit).await;
                (edited, slipped)
            }
        };
        assert_eq!((edited.status, slipped.status < 300), (200, edit_is_slow), "{login}: {}", slipped.text);
        match (name, edit_is_slow) {
            ("given", false) => assert_eq!(admin.get(&path).await.is(200)["role_ids"], json!([])),
            _ => drop(app.login(&login, PASSWORD).await.is(401)),
        }
    }
    assert_eq!(app.stack.registry().check(false).await.unwrap().findings, []);
}

#[tokio::test]
async fn where_the_record_does_not_say_who_chose_the_password_the_audit_log_does() {
    let app = TestApp::start().await;
    let group = app.group("Sales").await;
    let lead = app.lead("lea", group).await;
    let moved = invited_by(&app, &lead, group, "lea.one@example.com", PASSWORD).await;
    app.admin().await.patch(&moved.path, json!({"email": "moved@example.com"})).await.is(200);
    let cases = [
        (created_by(&app, &lead, group, "created").await, json!({}), false),
        (moved, json!({}), false),
        (
            invited_by(&app, &lead, group, "lea.two@example.com", PASSWORD).await,
            json!({"email": "new@example.com"}),
            false,
        ),
        (invited_by(&app, &lead, group, "invited@example.com", PASSWORD).await, json!({}), true),
        (app.member("bea", json!({})).await, json!({}), true),
    ];
    for (user, also, stays) in cases {
        // As the release of format 1 saves it.
        let mut record = app.items().await.remove(&(format!("USER#{}", user.id), "USER".to_owned())).unwrap();
        record["security"]["M"].as_object_mut().unwrap().retain(|field, _| field.ends_with("_epoch"));
        app.table_call("PutItem", json!({"Item": record})).await;
        let promoted = app.admin().await.patch(&user.path, merged(also, json!({"permissions": ["admin"]}))).await;
        assert_eq!(promoted.is(200)["has_password"], stays, "user {}", user.id);
    }
}

#[tokio::test]
async fn a_sign_up_that_is_given_to_a_colleague_and_promoted_loses_the_strangers_password() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    for (n, (name, is_one_request)) in [("ada", true), ("bob", false)].into_iter().enumerate() {
        app.pending_customer(name).await;
        let (path, address) = (format!("/directory/users/{}", n + 2), format!("{name}@company.example"));
        let handover = json!({"email": address, "status": "active"});
        if !is_one_request {
            admin.patch(&path, handover.clone()).await.is(200);
        }
        admin.patch(&path, merged(handover, json!({"permissions": ["admin"]}))).await.is(200);
        app.login(name, PASSWORD).await.is(401);
        app.reset(&link_at(&app, &address, RESET).await, OWNERS_PASSWORD).await.is(204);
    }
}

#[tokio::test]
async fn a_user_whose_password_was_ended_while_they_were_deleted_gets_a_link_when_restored() {
    let app = TestApp::start().await;
    let (admin, manager, clerk) = (app.admin().await, app.manager("max").await, app.role("clerk", 0, &[], None).await);
    let ada = app.member_of(&manager, "ada", json!({"role_ids": [clerk]})).await;
    admin.delete(&ada.path).await.is(204);
    admin
        .patch(&format!("/directory/roles/{clerk}"), json!({"level": 99, "permissions": ["update_user_organization"]}))
        .await
        .is(200);
    admin.post(&format!("{}/restore", ada.path), json!({})).await.is(200);
    app.login("ada@example.com", PASSWORD).await.is(401);
    app.reset(&link_at(&app, "ada@example.com", RESET).await, OWNERS_PASSWORD).await.is(204);
}

#[tokio::test]
async fn releasing_a_sign_ups_address_does_not_carry_its_password_through_a_promotion() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    app.pending_customer("ada").await;
    admin.patch("/directory/users/2", json!({"status": "active"})).await.is(200);
    let stranger: Member = app.sign_in("ada").await.into();
    app.forgot("ada@example.com").await;
    app.release(&link_at(&app, "ada@example.com", RELEASE).await).await.is(204);
    admin.patch(&stranger.path, json!({"email": "ada@example.com"})).await.is(200);
    make_admin(&app, &stranger).await.is(200);
    assert_password_ended(&app, &stranger, "ada@example.com").await;
}

#[tokio::test]
async fn a_password_that_was_generated_for_a_leads_mailbox_ends_though_the_lead_released_that_address() {
    let app = TestApp::start().await;
    let group = app.group("Sales").await;
    let (lead, ada) = (app.lead("lea", group).await, app.member("ada", json!({"group_ids": [group]})).await);
    lead.patch(&ada.path, json!({"email": "leas.other@example.com"})).await.is(200);
    lead.put("/api/users/update/", json!({"user_id": ada.id, "reset_password": true})).await.is(200);
    let password = app.last_mail_to("leas.other@example.com").await.password();
    app.forgot("leas.other@example.com").await;
    app.release(&link_at(&app, "leas.other@example.com", RELEASE).await).await.is(204);
    let as_ada = app.sign_in_with("ada", &password).await;

    make_admin(&app, &ada).await.is(200);
    as_ada.get("/identity/me").await.is(401);
    app.login("ada", &password).await.is(401);
}

#[tokio::test]
async fn a_high_level_and_a_leads_own_role_end_the_password_in_either_order() {
    let app = TestApp::start().await;
    let (admin, group) = (app.admin().await, app.group("Sales").await);
    let (lead, senior) = (app.lead("lea", group).await, app.role("senior", 90, &[], None).await);
    let deputy = app.role("deputy", 5, &["update_user_list"], Some(group)).await;
    for (name, first) in [("ada", senior), ("bob", deputy)] {
        let user = created_by(&app, &lead, group, name).await;
        admin.patch(&user.path, json!({"role_ids": [first]})).await.is(200);
        user.get("/identity/me").await.is(200);
        admin.patch(&user.path, json!({"role_ids": [senior, deputy]})).await.is(200);
        assert_password_ended(&app, &user, &format!("{name}@example.com")).await;
    }
}

#[tokio::test]
async fn a_password_that_a_lead_chose_through_a_deputy_ends_though_the_deputy_is_now_an_admin() {
    let app = TestApp::start().await;
    let group = app.group("Sales").await;
    let (lead, role) =
        (app.lead("lea", group).await, app.role("deputy", 5, &["create_user_for_list"], Some(group)).await);
    let deputy = app.member_of(&lead, "pat", json!({"role_ids": [role]})).await;
    let ada = created_by(&app, &deputy, group, "ada").await;
    make_admin(&app, &deputy).await.is(200);
    make_admin(&app, &ada).await.is(200);
    assert_password_ended(&app, &ada, "ada@example.com").await;
}

#[tokio::test]
async fn a_permission_that_begins_to_follow_its_holders_groups_is_a_promotion() {
    let app = TestApp::start().await;
    let group = app.group("Sales").await;
    let (lead, role) =
        (app.lead("lea", group).await, app.role("viewer", 0, &["view_all_user_list"], Some(group)).await);
    let ada = app.member_of(&lead, "ada", json!({"role_ids": [role]})).await;
    app.admin().await.patch(&ada.path, json!({"permissions": ["view_all_user_list"]})).await.is(200);
    assert_password_ended(&app, &ada, "ada@example.com").await;
}

#[tokio::test]
async fn the_right_to_create_in_a_group_does_not_carry_a_password_into_it() {
    let app = TestApp::start().await;
    let (admin, sales, support) = (app.admin().await, app.group("Sales").await, app.group("Support").await);
    let roles = [
        app.role("editor", 5, &["update_user_list"], Some(sales)).await,
        app.role("recruiter", 5, &["create_user_for_list"], Some(support)).await,
    ];
    let lead = app.member("lea", json!({"role_ids": roles})).await;
    let ada = app.member("ada", json!({"group_ids": [sales], "permissions": ["update_user_list"]})).await;
    lead.patch(&ada.path, json!({"password": PASSWORD})).await.is(200);
    admin.patch(&ada.path, json!({"group_ids": [sales, support]})).await.is(200);
    assert_password_ended(&app, &ada, "ada@example.com").await;
}

#[tokio::test]
async fn a_role_is_not_empowered_while_an_unverified_sign_up_holds_it() {
    let app = TestApp::start().await;
    let (admin, clerk) = (app.admin().await, app.role("clerk", 0, &[], None).await);
    app.pending_customer("ada").await;
    admin.patch("/directory/users/2", json!({"role_ids": [clerk]})).await.is(200);
    let empowered = json!({"permissions": ["view_all_user_organization"]});
    admin.patch(&format!("/directory/roles/{clerk}"), empowered).await.says(409, "has not confirmed");
}

#[tokio::test]
async fn an_admins_correction_of_capitals_leaves_the_other_spelling_no_way_in() {
    let app = TestApp::start().await;
    let (admin, group) = (app.admin().await, app.group("Sales").await);
    let lead = app.lead("lea", group).await;
    let ada = invited_by(&app, &lead, group, "ADA@example.com", PASSWORD).await;
    admin.patch(&ada.path, json!({"email": "ada@example.com", "permissions": ["admin"]})).await.is(200);
    assert_password_ended(&app, &ada, "ada@example.com").await;

    let bob = lead.post("/directory/users", json!({"email": "BOB@example.com", "group_ids": [group]})).await.is(201);
    let first_invitation = link_at(&app, "BOB@example.com", RESET).await;
    admin.patch(&format!("/directory/users/{}", bob["id"]), json!({"email": "bob@example.com"})).await.is(200);
    app.reset(&first_invitation, OTHERS_PASSWORD).await.is(400);
    app.reset(&link_at(&app, "bob@example.com", RESET).await, OWNERS_PASSWORD).await.is(204);
}

#[tokio::test]
async fn a_reset_in_a_mailbox_of_their_own_does_not_clear_a_strangers_password() {
    let app = TestApp::start().await;
    app.pending_customer("ada").await;
    let handover = json!({"status": "active", "email": "colleague@example.com", "permissions": ["user"]});
    app.admin().await.patch("/directory/users/2", handover).await.is(200);
    let own_mailbox = json!({"password": PASSWORD, "email": "stranger@example.com"});
    app.sign_in("ada").await.put("/users/customers/ada", own_mailbox).await.is(200);
    app.verify(&link_at(&app, "stranger@example.com", VERIFY).await, PASSWORD).await.is(204);
    let stranger = reset_through(&app, "stranger@example.com", PASSWORD).await;
    move_to(&stranger, "colleague@example.com").await.is(200);
    make_admin(&app, &stranger).await.is(200);
    assert_password_ended(&app, &stranger, "colleague@example.com").await;
}
