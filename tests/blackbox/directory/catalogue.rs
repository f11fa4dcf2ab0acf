use super::*;

#[tokio::test]
async fn groups_roles_and_permissions_are_created_read_changed_and_deleted() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let kinds = [
        (
            "groups",
            json!({"name": "Sales", "description": "Two\nlines"}),
            json!({"name": "Vendite", "description": null}),
        ),
        (
            "roles",
            json!({"name": "Clerk", "level": 3, "permissions": ["user"], "group_id": null}),
            json!({"level": 0, "permissions": ["refunds"]}),
        ),
        ("permissions", json!({"name": "shop:read", "url": "/shop"}), json!({"url": null, "description": "Browse"})),
    ];
    for (kind, new, change) in kinds {
        let collection = format!("/directory/{kind}");
        let created = admin.post(&collection, new.clone()).await;
        assert_has(&created.is(201), new.clone());
        assert_eq!(admin.post(&collection, new.clone()).await.is(409)["errors"][0]["field"], "name");
        let path = created.header("location");
        let changed = admin.patch(path, change.clone()).await.is(200);
        assert_eq!(changed, merged(created.body.clone(), change));
        assert_eq!(admin.get(path).await.is(200), changed);
        assert_eq!(admin.all_pages(&format!("{collection}?limit=5")).await.as_array().unwrap().last(), Some(&changed));
        admin.delete(path).await.is(204);
        admin.get(path).await.is(404);
        admin.delete(path).await.is(404);
        assert_ne!(admin.post(&collection, new).await.is(201)["id"], changed["id"]);
    }
}

#[tokio::test]
async fn a_role_never_carries_admin_and_a_groups_role_nothing_organization_wide() {
    let app = TestApp::start().await;
    let (admin, sales) = (app.admin().await, app.group("Sales").await);
    let existing = format!("/directory/roles/{}", app.role("lead", 1, &[], Some(sales)).await);
    app.assert_writes_nothing(async {
        let role = |fields: Value| admin.post("/directory/roles", merged(json!({"name": "New", "level": 1}), fields));
        role(json!({"permissions": ["fresh", "admin"]})).await.says(400, "cannot carry admin");
        role(json!({"permissions": ["create_user_for_organization"], "group_id": sales}))
            .await
            .says(400, "cannot carry");
        role(json!({"group_id": 999})).await.says(400, "group_id");
        role(json!({"level": -1})).await.says(400, "level");
        admin.patch(&existing, json!({"permissions": ["delete_user_organization"]})).await.says(400, "cannot carry");
        admin.patch(&existing, json!({"group_id": null})).await.says(400, "group_id");
        admin.post("/directory/groups", json!({"name": " SALES "})).await.is(409);
        admin.delete("/directory/permissions/admin").await.says(409, "built in");
        admin.post("/directory/permissions", json!({"name": "admin"})).await.is(409);
    })
    .await;
    assert_has(
        &admin.patch("/directory/permissions/user", json!({"url": "/me"})).await.is(200),
        json!({"id": 2, "url": "/me", "built_in": true}),
    );
    assert_eq!(admin.all_pages("/directory/permissions?limit=100").await.as_array().unwrap().len(), 12);
}

#[tokio::test]
async fn deleting_a_group_or_a_role_takes_its_rights_from_every_holder_in_one_write() {
    let app = TestApp::controlled().await;
    let (admin, sales) = (app.admin().await, app.group("Sales").await);
    let (lead, manager) = (app.lead("lea", sales).await, app.manager("max").await);
    for n in 0..250 {
        app.invitee(&format!("user{n}"), json!({"role_ids": [1, 2], "status": "locked"})).await;
    }
    let (last, before) = (user_path(253), admin.get(&lead.path).await);
    let calls = app.faults().record(async {
        admin.delete(&format!("/directory/groups/{sales}")).await.is(204);
        admin.delete("/directory/roles/2").await.is(204);
    });
    assert_eq!(calls.await.iter().filter(|call| call.is_write()).count(), 2);

    lead.get(&last).await.is(403);
    manager.get(&last).await.is(403);
    assert_has(&admin.get(&last).await.is(200), json!({"group_ids": [], "role_ids": []}));
    assert_ne!(admin.get(&lead.path).await.header("etag"), before.header("etag"));
    assert_eq!(admin.get("/directory/roles").await.is(200)["items"], json!([]));
    admin.get("/directory/roles/1").await.is(404);
    admin.patch(&last, json!({"role_ids": [1]})).await.is(400);

    app.stack.sweep().await;
    assert!(
        !app.items()
            .await
            .keys()
            .any(|(partition, sort_key)| partition.starts_with("MEMBERS#") || sort_key.starts_with("ROLE"))
    );
}

#[tokio::test]
async fn a_deleted_permission_does_not_come_back_with_its_name() {
    let app = TestApp::start().await;
    let (admin, role) = (app.admin().await, app.role("clerk", 1, &["refunds"], None).await);
    let ada = app.member("ada", json!({"permissions": ["refunds", "user"], "role_ids": [role]})).await;
    admin.delete("/directory/permissions/refunds").await.is(204);
    admin.post("/directory/permissions", json!({"name": "refunds"})).await.is(201);
    assert_eq!(ada.get("/identity/me").await.is(200)["effective_permissions"]["organization"], json!(["user"]));
    assert_eq!(admin.get(&format!("/directory/roles/{role}")).await.is(200)["permissions"], json!([]));
    assert_eq!(
        admin.patch(&ada.path, json!({"permissions": ["refunds"]})).await.is(200)["permissions"],
        json!(["refunds"])
    );
}

#[tokio::test]
async fn delegated_admins_read_the_groups_and_roles_in_their_scope() {
    let app = TestApp::start().await;
    let (sales, support) = (app.group("Sales").await, app.group("Support").await);
    let (lead, manager) = (app.lead("lea", sales).await, app.manager("max").await);
    let theirs = app.role("clerk", 1, &[], Some(support)).await;
    let names = async |client: &Client, kind: &str| {
        pluck(&client.get(&format!("/directory/{kind}")).await.is(200)["items"], "name")
    };
    assert_eq!((names(&lead, "groups").await, names(&lead, "roles").await), (vec![json!("Sales")], vec![json!("lea")]));
    assert_eq!((names(&manager, "groups").await.len(), names(&manager, "roles").await.len()), (2, 3));
    lead.get(&format!("/directory/groups/{support}")).await.is(403);
    lead.get(&format!("/directory/roles/{theirs}")).await.is(403);
}
