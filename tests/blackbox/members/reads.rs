use super::*;

#[tokio::test]
async fn info_shows_oneself_a_shared_list_or_the_organization() {
    let Scene { app, lead, manager, in_sales, in_support, .. } = Scene::new().await;
    let stranger = app.other_admin("acme").await;
    let own = data(&in_sales.get("/api/users/info/").await, 200);
    assert_eq!((&own["count"], pluck(&own["users"], "id")), (&json!(1), vec![json!(in_sales.id)]));
    let cases = [
        (&in_sales, in_sales.id, 200),
        (&in_sales, lead.id, 403),
        (&lead, in_sales.id, 200),
        (&lead, in_support, 403),
        (&manager, in_support, 200),
        (&manager, stranger.id, 403),
        (&stranger, in_sales.id, 403),
        (&manager, 999, 404),
    ];
    for (caller, id, status) in cases {
        let answer = caller.get(&format!("/api/users/info/?user_id={id}")).await;
        if status == 200 { assert_eq!(data(&answer, 200)["users"][0]["id"], id) } else { refused(&answer, status) }
    }
    manager.get("/api/users/info/?user_id=abc").await.says(400, "user_id");
    refused(&app.anonymous().get("/api/users/info/").await, 401);
}

#[tokio::test]
async fn all_needs_the_organizations_permission_or_that_lists_own() {
    let Scene { app, sales, support, lead, manager, in_sales, in_support } = Scene::new().await;
    app.pending_customer("pending").await;
    let ids = async |caller: &Client, query: &str| {
        pluck(&data(&caller.get(&format!("/api/users/all/{query}")).await, 200)["users"], "id")
    };
    assert_eq!(ids(&manager, "").await, [1, lead.id, manager.id, in_sales.id, in_support]);
    assert_eq!(ids(&lead, &format!("?list_id={sales}")).await, [lead.id, in_sales.id]);
    assert_eq!(ids(&app.admin().await, &format!("?list_id={support}")).await, [in_support]);

    refused(&lead.get("/api/users/all/").await, 403);
    for (caller, list) in [(&lead, support), (&lead, 999), (&manager, sales), (&in_sales, sales)] {
        caller.get(&format!("/api/users/all/?list_id={list}")).await.says(403, "view_all_user_list");
    }
    app.other_admin("acme").await.get(&format!("/api/users/all/?list_id={sales}")).await.says(403, "list");
    refused(&app.anonymous().get("/api/users/all/").await, 401);
}

#[tokio::test]
async fn my_permissions_adds_up_direct_ones_and_roles_and_test_names_my_lists() {
    let Scene { app, sales, support, lead, in_sales, .. } = Scene::new().await;
    let admin = app.admin().await;
    admin.post("/directory/permissions", json!({"name": "vote", "description": "Cast a vote"})).await.is(201);
    admin.patch(&lead.path, json!({"permissions": ["vote", "update_user_list"]})).await.is(200);
    let mine = data(&lead.get("/api/my-permissions/").await, 200);
    assert_has(
        &mine,
        json!({"user_info": {"user_id": lead.id, "email": "lea@example.com", "name": "", "surname": "", "org_id": 1}, "total_permissions": 4}),
    );
    assert_eq!(
        pluck(&mine["permissions"], "name"),
        ["vote", "update_user_list", "create_user_for_list", "view_all_user_list"]
    );
    assert_eq!(mine["permissions"][0], json!({"id": 1000, "name": "vote", "description": "Cast a vote"}));

    for (caller, lists) in [(&*lead, json!([sales])), (&*in_sales, json!([])), (&admin, json!([sales, support]))] {
        assert_eq!(data(&caller.get("/test/").await, 200), json!({"allowed_lists_ids": lists}));
    }
    refused(&app.anonymous().get("/test/").await, 401);
    refused(&app.anonymous().get("/api/my-permissions/").await, 401);
}
