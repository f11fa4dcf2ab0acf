use super::*;

#[tokio::test]
async fn a_member_who_cannot_be_found_is_named_and_no_group_is_made() {
    let app = TestApp::controlled().await;
    let (scim, stranger) = (app.provisioner().await, app.other_admin("acme").await);
    app.pending_customer("pending").await;
    let nested = json!([{"value": "1", "type": "Group"}]);
    let lists = [as_members([stranger.id]), as_members([3]), as_members([99]), json!([{"value": "x"}]), nested];
    for (members, cause) in
        lists.into_iter().zip(["no user 2", "no user 3", "no user 99", "no user", "no other groups"])
    {
        let form = json!({"displayName": "Other", "members": members});
        app.assert_writes_nothing(async {
            assert_error(scim.post(SCIM_GROUPS, form).await, 400, "invalidValue", cause)
        })
        .await;
    }
}

#[tokio::test]
async fn a_member_who_has_erased_their_account_keeps_no_leaver_in_the_group() {
    let app = TestApp::start().await;
    let (scim, ada, leaver) =
        (app.provisioner().await, app.member("ada", json!({})).await, app.invitee("bo", json!({})).await);
    let group = scim.group("Sales", [ada.id, leaver]).await;
    app.admin().await.delete(&format!("{}?erase=true", ada.path)).await.is(204);
    assert_error(scim.set(&group, "members", as_members([ada.id, 1])).await, 400, "invalidValue", "no user 2");
    assert_eq!(scim.members(&group).await, [1]);
}

#[tokio::test]
async fn a_deleted_user_leaves_too_so_that_a_restore_brings_no_role_back() {
    let app = TestApp::start().await;
    let (scim, id) = (app.provisioner().await, app.group("Sales").await);
    let lead = app.lead("lea", id).await;
    scim.delete(&user_path(lead.id)).await.is(204);
    scim.set(&format!("{SCIM_GROUPS}/{id}"), "members", json!([])).await.is(204);
    let restored = app.admin().await.post(&format!("{}/restore", lead.path), Value::Null).await.is(200);
    assert_has(&restored, json!({"status": "active", "group_ids": [], "role_ids": []}));
}

#[tokio::test]
async fn operations_apply_in_their_order_and_leaving_a_group_drops_its_roles() {
    let app = TestApp::start().await;
    let (admin, scim, id) = (app.admin().await, app.provisioner().await, app.group("Sales").await);
    let (lead, group) = (app.lead("lea", id).await, format!("{SCIM_GROUPS}/{id}"));
    let change = |op: &str, id| json!({"op": op, "path": "members", "value": as_members([id])});
    let all_leave = json!({"op": "remove", "path": "members"});
    scim.change(&group, json!([all_leave, change("add", lead.id), change("add", 1), change("remove", 1)]))
        .await
        .is(204);
    assert_eq!(scim.members(&group).await, [lead.id]);
    lead.get("/directory/users").await.is(200);

    scim.change(&group, json!([change("remove", lead.id), change("remove", 99)])).await.is(204);
    lead.get("/directory/users").await.is(403);
    let entry = admin.get("/directory/audit").await.is(200)["items"][0].take();
    assert_has(&entry, json!({"user_id": lead.id, "actor_id": null, "actor_application_id": scim.id}));
    assert_eq!(entry["changes"]["group_ids"]["removed"], json!([id]));
}

#[tokio::test]
async fn one_whom_a_rule_refuses_holds_up_no_other() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    // Their right follows their groups, so joining one is a promotion, which waits while they have a recovery address.
    let moved = app.member("moved", json!({"permissions": ["view_all_user_list"]})).await;
    moved.put("/self/update", json!({"email": "typed@example.com"})).await.is(200);
    let (ada, group) = (app.member("ada", json!({})).await, scim.group("Sales", [1]).await);
    assert_error(
        scim.set(&group, "members", as_members([moved.id, ada.id])).await,
        409,
        "",
        "User 2 stays as they are",
    );
    assert_eq!(scim.members(&group).await, [ada.id]);

    scim.post(SCIM_GROUPS, json!({"displayName": "New", "members": as_members([moved.id])})).await.is(409);
    scim.group("New", []).await;
}
