use futures_util::future::join_all;

use super::*;

#[tokio::test]
async fn creating_answers_the_user_with_location_and_etag() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let created = admin
        .post(USERS, json!({"username": "Ada", "password": PASSWORD, "first_name": "Ada", "permissions": ["reports"]}))
        .await;
    let expected = json!({
        "id": 2, "organization_id": 1, "kind": "member", "username": "Ada", "email": null, "email_verified": false, "first_name": "Ada",
        "last_name": null, "status": "active", "permissions": ["reports"], "group_ids": [], "role_ids": [], "has_password": true,
    });
    assert_has(&created.is(201), expected);
    let read = admin.get(created.header("location")).await;
    assert_eq!((read.is(200), read.header("etag")), (created.body.clone(), created.header("etag")));
    assert!(app.anonymous().mailbox().await.is_empty());
    for missing in ["999", "0", "-1", "abc", "2.0", "99999999999999999999"] {
        admin.get(&format!("{USERS}/{missing}")).await.is(404);
    }
}

#[tokio::test]
async fn a_user_with_no_password_is_invited_for_a_day() {
    let app = TestApp::controlled().await;
    let accept = async |mail: &Mail| {
        app.anonymous().post("/identity/password/reset", json!({"token": mail.token(), "password": PASSWORD})).await
    };
    let (_, bea) = (app.invitee("ada", json!({})).await, app.invitee("bea", json!({})).await);
    let (adas, beas) = (app.last_mail_to("ada@example.com").await, app.last_mail_to("bea@example.com").await);
    app.login("ada@example.com", PASSWORD).await.is(401);
    app.advance(DAY - MINUTE);
    accept(&adas).await.is(204);
    assert_eq!(app.sign_in("ada@example.com").await.get("/identity/me").await.is(200)["email_verified"], true);
    app.advance(MINUTE);
    accept(&beas).await.is(400);

    app.sign_in("admin").await.post(&format!("{USERS}/{bea}/password-reset"), Value::Null).await.is(202);
    let again = app.last_mail_to("bea@example.com").await;
    assert_eq!(again.subject, beas.subject);
    accept(&again).await.is(204);
}

#[tokio::test]
async fn a_user_created_disabled_is_invited_when_enabled() {
    let app = TestApp::start().await;
    let (admin, path) = (app.admin().await, user_path(app.invitee("ada", json!({"status": "disabled"})).await));
    admin.post(&format!("{path}/password-reset"), Value::Null).await.says(409, "disabled");
    assert!(app.mails_to("ada@example.com").await.is_empty());
    admin.patch(&path, json!({"status": "active"})).await.is(200);
    admin.patch(&path, json!({"title": "Dr"})).await.is(200);
    assert_eq!(app.mails_to("ada@example.com").await.len(), 1);
}

#[tokio::test]
async fn bad_input_is_named_and_no_part_of_the_change_is_written() {
    let app = TestApp::start().await;
    let (admin, ada) = (app.admin().await, app.member("ada", json!({})).await);
    let foreign =
        app.other_admin("acme").await.post("/directory/groups", json!({"name": "Theirs"})).await.is(201)["id"].take();
    let cases = [
        (json!({"group_ids": [999]}), 400, "group_ids"),
        (json!({"group_ids": [foreign]}), 400, "group_ids"),
        (json!({"role_ids": [999]}), 400, "role_ids"),
        (json!({"role_ids": ["1"]}), 400, "role_ids"),
        (json!({"status": "pending"}), 400, "status"),
        (json!({"status": "deleted"}), 400, "status"),
        (json!({"email_verified": true}), 400, "email_verified"),
        (json!({"username": null, "email": null}), 400, "email"),
        (json!({"email": "ACME@example.com"}), 409, "email"),
        (json!({"username": "admin@example.com"}), 409, "username"),
    ];
    app.assert_writes_nothing(async {
        for (bad, status, field) in cases {
            let body = merged(json!({"username": "bea", "password": PASSWORD, "permissions": ["brand-new"]}), bad);
            assert_eq!(admin.post(USERS, body.clone()).await.is(status)["errors"][0]["field"], field);
            assert_eq!(admin.patch(&ada.path, body).await.is(status)["errors"][0]["field"], field);
        }
        admin.post(USERS, json!({"username": "bea"})).await.says(400, "password");
    })
    .await;
}

#[tokio::test]
async fn a_username_may_equal_the_address_and_either_may_go() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let path = user_path(app.invitee("ada", json!({"username": "ADA@example.com", "password": PASSWORD})).await);
    admin.patch(&path, json!({"email": "new@example.com"})).await.is(200);
    app.login("ada@example.com", PASSWORD).await.is(200);
    admin.patch(&path, json!({"username": "new@example.com", "email": "ada@example.com"})).await.is(200);
    admin.patch(&path, json!({"username": null})).await.is(200);
    app.login("new@example.com", PASSWORD).await.is(401);
    app.login("ada@example.com", PASSWORD).await.is(200);
}

#[tokio::test]
async fn if_match_lets_one_of_several_editors_win() {
    let app = TestApp::start().await;
    let (admin, ada) = (app.admin().await, app.member("ada", json!({})).await);
    let editor = admin.with_header("if-match", admin.get(&ada.path).await.header("etag"));
    app.anonymous().post("/identity/password/forgot", json!({"email": "ada@example.com"})).await.is(202);
    let mut statuses: Vec<u16> = join_all((0..4).map(|n| editor.patch(&ada.path, json!({"title": n.to_string()}))))
        .await
        .iter()
        .map(|answer| answer.status)
        .collect();
    statuses.sort_unstable();
    assert_eq!(statuses, [200, 412, 412, 412]);
    editor.delete(&ada.path).await.says(412, "If-Match");
    admin.with_header("if-match", "*").patch(&ada.path, json!({"title": "Dr"})).await.is(200);
}

#[tokio::test]
async fn simultaneous_changes_to_different_fields_all_stay() {
    let app = TestApp::start().await;
    let (admin, ada) = (app.admin().await, app.member("ada", json!({})).await);
    let fields = ["first_name", "last_name", "title", "phone", "picture", "operator_role", "username"];
    for answer in join_all(fields.map(|field| admin.patch(&ada.path, json!({field: "set"})))).await {
        answer.is(200);
    }
    assert_has(&admin.get(&ada.path).await.is(200), fields.map(|field| (field, "set")).into_iter().collect());
}

#[tokio::test]
async fn restoring_brings_back_the_earlier_status_and_no_session() {
    let app = TestApp::start().await;
    let (admin, ada) = (app.admin().await, app.member("ada", json!({})).await);
    let restore = async || admin.post(&format!("{}/restore", ada.path), Value::Null).await;
    restore().await.says(409, "not deleted");
    admin.delete(&ada.path).await.is(204);
    assert_eq!(admin.get(&ada.path).await.is(200)["status"], "deleted");
    assert_eq!(
        (listed_ids(&admin, "").await, listed_ids(&admin, "status=deleted").await),
        (vec![json!(1)], vec![json!(ada.id)])
    );
    admin.patch(&ada.path, json!({"status": "active"})).await.says(409, "restore");
    admin.delete(&ada.path).await.is(404);
    assert_eq!(restore().await.is(200)["status"], "active");
    ada.get("/identity/me").await.is(401);
    app.sign_in("ada").await;

    admin.patch(&ada.path, json!({"status": "locked"})).await.is(200);
    admin.delete(&ada.path).await.is(204);
    let successor = app.member("ada", json!({})).await;
    assert_eq!(restore().await.is(409)["code"], "name_taken");
    admin.delete(&successor.path).await.is(204);
    assert_eq!(restore().await.is(200)["status"], "locked");

    // Erasing the deleted successor must not free the names, which are the first user's again.
    admin.delete(&format!("{}?erase=true", successor.path)).await.is(204);
    admin.get(&successor.path).await.is(404);
    app.login("ada", PASSWORD).await.is(403);
}

#[tokio::test]
async fn signing_out_everywhere_ends_every_session() {
    let app = TestApp::start().await;
    let (ada, elsewhere) = (app.member("ada", json!({})).await, app.partner("ada").await);
    app.admin().await.delete(&format!("{}/sessions", ada.path)).await.is(204);
    ada.get("/identity/me").await.is(401);
    elsewhere.get("/identity/me").await.is(401);
    let sessions = app.sign_in("ada").await.get("/identity/me/sessions").await.is(200);
    assert_eq!(pluck(&sessions["items"], "current"), [true]);
}

#[tokio::test]
async fn the_directory_is_no_way_around_my_own_password() {
    let app = TestApp::start().await;
    let ada = app.member("ada", json!({"must_change_password": true})).await;
    app.assert_writes_nothing(async {
        ada.patch(&ada.path, json!({"must_change_password": false})).await.is(403);
        for change in
            [json!({"password": "a different phrase"}), json!({"email": "new@example.com"}), json!({"email": null})]
        {
            ada.patch(&ada.path, change).await.says(403, "/identity/me");
        }
        ada.delete(&format!("{}?erase=true", ada.path)).await.is(403);
        ada.delete(&ada.path).await.is(403);
    })
    .await;
    ada.patch(&ada.path, json!({"email": "ada@example.com", "title": "Dr"})).await.is(200);
}

#[tokio::test]
async fn a_new_customer_or_operator_can_use_their_contract_unless_permissions_are_sent() {
    let app = TestApp::start().await;
    app.member("ada", json!({"kind": "customer"})).await.get("/users/customers/ada").await.is(200);
    app.member("olga", json!({"kind": "operator"})).await.get("/users/operators/olga").await.is(200);
    app.member("otto", json!({"kind": "operator", "permissions": []})).await.get("/users/operators/otto").await.is(403);
}

#[tokio::test]
async fn a_manager_sees_where_a_user_is_signed_in_and_whether_an_invitation_waits() {
    let app = TestApp::start().await;
    let (admin, viewer) =
        (app.admin().await, app.member("vic", json!({"permissions": ["view_all_user_organization"]})).await);
    let path = user_path(app.invitee("ada", json!({"username": "ada", "status": "disabled"})).await);
    let invitation = async |change: Value| admin.patch(&path, change).await.is(200)["invitation"].take();
    assert_eq!(invitation(json!({})).await, Value::Null);
    let sent = invitation(json!({"status": "active"})).await;
    let [sent_at, expires_at] =
        ["sent_at", "expires_at"].map(|it| sent[it].as_str().unwrap().parse::<jiff::Timestamp>().unwrap());
    assert_eq!(expires_at.duration_since(sent_at).as_secs(), DAY);
    assert_eq!(invitation(json!({"status": "locked"})).await, Value::Null);
    assert_ne!(invitation(json!({"status": "active"})).await, Value::Null);
    app.reset(&app.last_mail_to("ada@example.com").await.token(), PASSWORD).await.is(204);
    assert_eq!(invitation(json!({})).await, Value::Null);

    let sessions = format!("{path}/sessions");
    app.anonymous()
        .with_header("user-agent", "Kiosk")
        .post("/identity/login", json!({"login": "ada", "password": PASSWORD}))
        .await
        .is(200);
    assert_has(&admin.get(&sessions).await.is(200)["items"][0], json!({"user_agent": "Kiosk", "current": false}));
    viewer.get(&sessions).await.is(403);
    admin.delete(&sessions).await.is(204);
    assert_eq!(admin.get(&sessions).await.is(200)["items"], json!([]));
}
