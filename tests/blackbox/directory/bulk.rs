use super::*;
use crate::support::faults::Fault;

/// Who is done, and who was refused with which status.
async fn bulk(caller: &Client, ids: &[u64], request: Value) -> (Value, Vec<(u64, u64)>) {
    let mut report = caller.post("/directory/users/bulk", merged(request, json!({"user_ids": ids}))).await.is(200);
    let refusal = |it: &Value| (it["user_id"].as_u64().unwrap(), it["status"].as_u64().unwrap());
    (report["done"].take(), report["refused"].as_array().unwrap().iter().map(refusal).collect())
}

#[tokio::test]
async fn each_action_does_what_it_says_and_can_be_sent_again() {
    let app = TestApp::start().await;
    let (admin, north, south) = (app.admin().await, app.group("North").await, app.group("South").await);
    let (role, ada) = (app.role("clerk", 1, &[], None).await, app.member("ada", json!({"group_ids": [north]})).await);
    let ids = [ada.id, app.invitee("bea", json!({})).await];
    let steps = [
        (json!({"action": "add_to_group", "group_id": south, "from_group_id": north}), json!({"group_ids": [south]})),
        (json!({"action": "give_role", "role_id": role}), json!({"role_ids": [role]})),
        (json!({"action": "take_role", "role_id": role}), json!({"role_ids": []})),
        (json!({"action": "remove_from_group", "group_id": south}), json!({"group_ids": []})),
        (json!({"action": "disable"}), json!({"status": "disabled"})),
        (json!({"action": "enable"}), json!({"status": "active"})),
    ];
    for (request, effect) in steps {
        assert_eq!(bulk(&admin, &[ids[0], ids[1], ids[0]], request.clone()).await, (json!(ids), vec![]));
        app.anonymous().mailbox().await;
        app.assert_writes_nothing(async { assert_eq!(bulk(&admin, &ids, request).await.0, json!(ids)) }).await;
        for id in ids {
            assert_has(&admin.get(&user_path(id)).await.is(200), effect.clone());
        }
    }
    let invite = async { assert_eq!(bulk(&admin, &ids, json!({"action": "invite"})).await.1, [(ada.id, 409)]) };
    assert_eq!(app.mails_from(invite).await.iter().map(|mail| &mail.to).collect::<Vec<_>>(), ["bea@example.com"]);
    let session = app.sign_in("ada").await;
    assert_eq!(bulk(&admin, &[1, ada.id], json!({"action": "sign_out"})).await, (json!([ada.id]), vec![(1, 409)]));
    session.get("/identity/me").await.is(401);

    admin.patch(&ada.path, json!({"status": "locked"})).await.is(200);
    assert_eq!(bulk(&admin, &[1, ada.id], json!({"action": "disable"})).await.1, [(1, 409)]);
    assert_eq!(bulk(&admin, &[ada.id], json!({"action": "enable"})).await.1, [(ada.id, 409)]);
}

#[tokio::test]
async fn each_user_is_judged_as_a_request_for_them_alone_would_be() {
    let app = TestApp::start().await;
    let (group, other) = (app.group("Sales").await, app.group("Other").await);
    let (lead, stranger) = (app.lead("lea", group).await, app.other_admin("acme").await);
    let member = app.invitee("ada", json!({"group_ids": [group]})).await;
    let boss = app.invitee("boss", json!({"group_ids": [group], "permissions": ["admin"]})).await;
    let outsider = app.invitee("bea", json!({})).await;
    app.anonymous().mailbox().await;
    app.assert_writes_nothing(async {
        let refused = bulk(&lead, &[boss, outsider, stranger.id, 99], json!({"action": "invite"})).await.1;
        assert_eq!(refused, [(boss, 403), (outsider, 403), (stranger.id, 404), (99, 404)]);
        for request in [json!({"action": "disable"}), json!({"action": "add_to_group", "group_id": other})] {
            assert_eq!(bulk(&lead, &[member], request).await.1, [(member, 403)]);
        }
        for (request, field) in [
            (json!({"action": "explode", "user_ids": [member]}), "action"),
            (json!({"action": "give_role", "user_ids": [member]}), "role_id"),
            (json!({"action": "disable", "user_ids": [member], "group_id": group}), "group_id"),
            (json!({"action": "invite", "user_ids": vec![member; 101]}), "user_ids"),
        ] {
            assert_eq!(lead.post("/directory/users/bulk", request).await.is(400)["errors"][0]["field"], field);
        }
    })
    .await;

    let follower = app.member("flo", json!({"permissions": ["update_user_list"], "group_ids": [group]})).await;
    let leaving =
        bulk(&follower, &[follower.id, member], json!({"action": "remove_from_group", "group_id": group})).await;
    assert_eq!(leaving, (json!([follower.id]), vec![(member, 403)]));
}

#[tokio::test]
async fn after_a_failure_the_rest_are_reported_and_not_tried() {
    let app = TestApp::controlled().await;
    let ids = [app.invitee("a", json!({})).await, app.invitee("b", json!({})).await, app.invitee("c", json!({})).await];
    app.faults()
        .inject(|call| (call.is_write() && call.request.to_string().contains("USER#3")).then_some(Fault::AccessDenied));
    let report = bulk(&app.admin().await, &ids, json!({"action": "disable"})).await;
    assert_eq!(report, (json!([2]), vec![(3, 500), (4, 503)]));
    assert_eq!(listed_ids(&app.admin().await, "status=disabled").await, [2]);
}

#[tokio::test]
async fn disabling_and_enabling_everybody_activates_no_sign_up() {
    let app = TestApp::start().await;
    app.pending_customer("stranger").await;
    for (action, refused) in [("enable", 1), ("disable", 0), ("enable", 1)] {
        assert_eq!(bulk(&app.admin().await, &[2], json!({"action": action})).await.1.len(), refused, "{action}");
    }
    app.login("stranger", PASSWORD).await.is(403);
}
