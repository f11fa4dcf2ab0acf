//! The access rules, each allowed and refused.

use super::*;

#[tokio::test]
async fn a_group_lead_manages_that_group_and_nobody_else() {
    let app = TestApp::start().await;
    let (sales, support) = (app.group("Sales").await, app.group("Support").await);
    let lead = app.lead("lea", sales).await;
    let outsider = user_path(app.invitee("otto", json!({"group_ids": [support]})).await);
    let both = user_path(app.invitee("bea", json!({"group_ids": [sales, support]})).await);
    let new = |groups: Value| json!({"email": "new@example.com", "group_ids": groups});
    app.assert_writes_nothing(async {
        for groups in [json!([]), json!([support]), json!([sales, support])] {
            lead.post(USERS, new(groups)).await.is(403);
        }
        lead.get(&outsider).await.says(403, "view_all_user_list");
        lead.patch(&outsider, json!({"group_ids": [sales, support]})).await.says(403, "update_user_list");
        lead.post(&format!("{outsider}/password-reset"), Value::Null).await.is(403);
        lead.delete(&format!("{outsider}/sessions")).await.is(403);
        lead.patch(&both, json!({"group_ids": [sales]})).await.says(403, &format!("Group {support}"));
        lead.delete(&both).await.says(403, "delete_user_organization");
        lead.get(&format!("{USERS}?group_id={support}")).await.is(403);
    })
    .await;
    let member = lead.post(USERS, new(json!([sales]))).await.is(201)["id"].take();
    assert_eq!(listed_ids(&lead, "").await, [json!(lead.id), json!(4), member]);
    assert!(listed_ids(&lead, "q=otto").await.is_empty());
    lead.patch(&both, json!({"title": "Dr", "group_ids": [support]})).await.is(200);
    lead.get(&both).await.is(403);
}

#[tokio::test]
async fn a_list_permission_covers_its_roles_group_or_else_the_holders_groups() {
    let app = TestApp::start().await;
    let (sales, support, legal) = (app.group("Sales").await, app.group("Support").await, app.group("Legal").await);
    let (in_sales, in_support) = (
        app.invitee("sara", json!({"group_ids": [sales]})).await,
        app.invitee("sue", json!({"group_ids": [support]})).await,
    );
    let in_legal = app.invitee("leo", json!({"group_ids": [legal]})).await;
    let (tied, wide) = (
        app.role("tied", 1, &["view_all_user_list"], Some(sales)).await,
        app.role("wide", 1, &["view_all_user_list"], None).await,
    );
    let holders = [
        ("tied", json!({"role_ids": [tied]}), [200, 403, 403]),
        ("wide", json!({"role_ids": [wide]}), [200, 200, 403]),
        ("direct", json!({"permissions": ["view_all_user_list"]}), [200, 200, 403]),
        ("plain", json!({}), [403, 403, 403]),
    ];
    for (name, rights, statuses) in holders {
        let holder = app.member(name, merged(rights, json!({"group_ids": [sales, support]}))).await;
        for (target, status) in [in_sales, in_support, in_legal].into_iter().zip(statuses) {
            holder.get(&user_path(target)).await.is(status);
        }
        holder.get(USERS).await.is(statuses[0]);
    }
}

#[tokio::test]
async fn nobody_changes_resets_or_deletes_a_higher_level() {
    let app = TestApp::start().await;
    let manager = app.manager("max").await;
    let (equal, higher) = (app.role("equal", 7, &[], None).await, app.role("higher", 8, &[], None).await);
    let (peer, boss) = (
        app.invitee("peer", json!({"role_ids": [equal]})).await,
        app.invitee("boss", json!({"role_ids": [higher]})).await,
    );
    let act_on = async |id: u64| {
        let path = user_path(id);
        [
            manager.get(&path).await.status,
            manager.patch(&path, json!({"title": "Dr", "role_ids": []})).await.status,
            manager.post(&format!("{path}/password-reset"), Value::Null).await.status,
            manager.delete(&format!("{path}/sessions")).await.status,
            manager.delete(&path).await.status,
        ]
    };
    app.assert_writes_nothing(async {
        assert_eq!(act_on(boss).await, [200, 403, 403, 403, 403]);
        assert_eq!(act_on(1).await, [200, 403, 403, 403, 403]);
        manager.patch(&user_path(peer), json!({"role_ids": [equal, higher]})).await.says(403, "higher level");
        manager.post(USERS, json!({"email": "new@example.com", "role_ids": [higher]})).await.says(403, "higher level");
    })
    .await;
    assert_eq!(act_on(peer).await, [200, 200, 202, 204, 204]);
}

#[tokio::test]
async fn a_lead_assigns_only_their_groups_roles_whatever_those_carry() {
    let app = TestApp::start().await;
    let (sales, support) = (app.group("Sales").await, app.group("Support").await);
    let (lead, ada) =
        (app.lead("lea", sales).await, user_path(app.invitee("ada", json!({"group_ids": [sales]})).await));
    let ours = app.role("clerk", 5, &["refunds"], Some(sales)).await;
    for theirs in [app.role("clerk", 1, &[], Some(support)).await, app.role("clerk", 1, &[], None).await] {
        lead.patch(&ada, json!({"role_ids": [theirs]})).await.is(403);
        lead.post(USERS, json!({"email": "new@example.com", "group_ids": [sales], "role_ids": [theirs]})).await.is(403);
    }
    assert_eq!(lead.patch(&ada, json!({"role_ids": [ours]})).await.is(200)["role_ids"], json!([ours]));
    assert_has(
        &lead.patch(&ada, json!({"group_ids": [], "role_ids": [ours]})).await.is(200),
        json!({"group_ids": [], "role_ids": []}),
    );
}

#[tokio::test]
async fn setting_an_address_or_a_password_needs_all_of_the_targets_management_permissions() {
    let app = TestApp::start().await;
    let (sales, support) = (app.group("Sales").await, app.group("Support").await);
    let (lead, manager) = (app.lead("lea", sales).await, app.manager("max").await);
    let editor = app.member("eddie", json!({"permissions": ["update_user_organization"]})).await;
    let elsewhere = app.role("viewer", 0, &["view_all_user_list"], Some(support)).await;
    let cases = [
        (&lead, json!({"group_ids": [sales], "permissions": ["user", "customer", "operator"]}), 200),
        (&lead, json!({"group_ids": [sales], "permissions": ["delete_user_organization"]}), 403),
        (&lead, json!({"group_ids": [sales], "role_ids": [elsewhere]}), 403),
        (&manager, json!({"role_ids": [elsewhere]}), 200),
        (&editor, json!({"permissions": ["update_user_list"]}), 200),
        // In no group, so the permission reaches nobody just now.
        (&editor, json!({"permissions": ["view_all_user_list"]}), 403),
    ];
    for (n, (caller, rights, status)) in cases.into_iter().enumerate() {
        let id = app.invitee(&format!("target{n}"), rights).await;
        caller.patch(&user_path(id), json!({"title": "Dr"})).await.is(200);
        caller.patch(&user_path(id), json!({"email": format!("mine{n}@example.com")})).await.is(status);
        caller.patch(&user_path(id), json!({"password": PASSWORD})).await.is(status);
        caller.put("/api/users/update/", json!({"user_id": id, "reset_password": true})).await.is(status);
    }
}

#[tokio::test]
async fn taking_a_user_out_of_a_group_first_is_no_way_to_take_them_over() {
    let app = TestApp::start().await;
    let (sales, support) = (app.group("Sales").await, app.group("Support").await);
    let roles = [
        app.role("lead", 1, &["view_all_user_list", "update_user_list"], Some(sales)).await,
        app.role("editor", 1, &["update_user_list"], Some(support)).await,
    ];
    let (both, sales_only) = (app.member("lea", json!({"role_ids": roles})).await, app.lead("sara", sales).await);
    let target = user_path(
        app.invitee("flo", json!({"group_ids": [sales, support], "permissions": ["view_all_user_list"]})).await,
    );
    both.patch(&target, json!({"group_ids": [sales]})).await.is(200);
    both.patch(&target, json!({"password": PASSWORD})).await.says(403, "every management permission");
    sales_only.patch(&target, json!({"password": PASSWORD})).await.is(200);
}

#[tokio::test]
async fn only_admins_grant_permissions_set_status_restore_and_erase() {
    let app = TestApp::start().await;
    let (manager, ada) = (app.manager("max").await, user_path(app.invitee("ada", json!({})).await));
    let deleted = user_path(app.invitee("dora", json!({})).await);
    manager.delete(&deleted).await.is(204);
    app.assert_writes_nothing(async {
        for change in [
            json!({"permissions": ["user"]}),
            json!({"status": "disabled"}),
            json!({"status": "locked"}),
            json!({"kind": "operator"}),
        ] {
            manager.patch(&ada, change.clone()).await.says(403, "Only an admin");
            manager.post(USERS, merged(change, json!({"email": "new@example.com"}))).await.says(403, "Only an admin");
        }
        manager.patch(&ada, json!({"username": "boss@example.com"})).await.says(400, "@");
        manager.patch(&ada, json!({"permissions": [], "status": "active", "kind": "member"})).await.is(200);
        manager.post(&format!("{deleted}/restore"), Value::Null).await.is(403);
        manager.delete(&format!("{ada}?erase=true")).await.is(403);
    })
    .await;
}

#[tokio::test]
async fn nobody_but_an_admin_changes_their_own_roles_or_joins_their_way_to_more() {
    let app = TestApp::start().await;
    let (sales, support) = (app.group("Sales").await, app.group("Support").await);
    let (lead, manager, lesser) =
        (app.lead("lea", sales).await, app.manager("max").await, app.role("lesser", 0, &[], None).await);
    let follower = app.member("flo", json!({"permissions": ["update_user_organization", "view_all_user_list"]})).await;
    let plain = app.member("ada", json!({})).await;
    app.assert_writes_nothing(async {
        let held = manager.get(&manager.path).await.is(200)["role_ids"][0].take();
        manager.patch(&manager.path, json!({"role_ids": [held, lesser]})).await.says(403, "own roles");
        lead.patch(&lead.path, json!({"group_ids": []})).await.says(403, "own roles");
        lead.patch(&lead.path, json!({"group_ids": [sales, support]})).await.is(403);
        follower.patch(&follower.path, json!({"group_ids": [sales]})).await.says(403, "widens");
        plain.patch(&plain.path, json!({"group_ids": [sales]})).await.is(403);
    })
    .await;
    manager.patch(&manager.path, json!({"group_ids": [sales]})).await.is(200);
    app.admin().await.patch(&user_path(1), json!({"role_ids": [lesser]})).await.is(200);
}

#[tokio::test]
async fn a_demotion_holds_from_the_very_next_request() {
    let app = TestApp::start().await;
    let (admin, second) = (app.admin().await, app.member("ada", json!({"permissions": ["admin"]})).await);
    let paths = [
        "/directory/audit",
        "/users/operators/admin",
        "/api/v1/users/",
        "/v1/users/",
        "/api/users/all/",
        "/api/users/",
    ];
    for (permissions, status) in [(json!(["admin"]), 200), (json!([]), 403)] {
        admin.patch(&second.path, json!({"permissions": permissions})).await.is(200);
        for path in paths {
            second.get(path).await.is(status);
        }
    }
}
