use super::*;
use crate::oidc::authorizer::events;

#[tokio::test]
async fn a_user_who_is_disabled_or_deleted_is_refused_on_their_next_request_at_every_application() {
    let app = TestApp::with_settings(&[("ANAGRAFE_AUDIENCES", "orders")]).await;
    let scim = app.provisioner().await;
    let (shop, crm) =
        (app.application("web", json!({"audience": "orders"})).await, app.application("web", json!({})).await);
    for name in ["disabled", "deleted"] {
        let path = path_of(&scim.user(name, json!({})).await);
        let (session, browser) =
            (first_sign_in(&app, &format!("{name}@example.com")).await, app.browser_of(name).await);
        let tokens =
            [shop.tokens(&browser, "openid offline_access").await, crm.tokens(&browser, "openid offline_access").await];
        let [event, ..] = events(tokens[0]["access_token"].as_str().unwrap());
        let is_authorized =
            async || app.anonymous().post("/_authorizer", event.clone()).await.is(200)["isAuthorized"].take();
        assert_eq!(is_authorized().await, true);

        match name {
            "disabled" => scim.set(&path, "active", false).await.is(200),
            _ => scim.delete(&path).await.is(204),
        };
        session.get("/identity/me").await.is(401);
        assert_eq!(is_authorized().await, false);
        for (application, tokens) in [&shop, &crm].into_iter().zip(&tokens) {
            application.holding(tokens).get("/oidc/userinfo").await.is(401);
            application.refresh(tokens).await.says(400, "invalid_grant");
            let silent = browser.open(&application.request(json!({"prompt": "none"}))).await;
            assert!(silent.header("location").contains("login_required"));
        }
        assert_ne!(app.login(name, PASSWORD).await.status, 200);
    }
}

#[tokio::test]
async fn active_lifts_no_lock_and_removing_it_changes_no_status() {
    let app = TestApp::start().await;
    let (admin, scim) = (app.admin().await, app.provisioner().await);
    let path = path_of(&scim.user("ada", json!({"active": false})).await);
    assert!(app.anonymous().mailbox().await.iter().all(|mail| mail.to != "ada@example.com"));
    assert_eq!(scim.change(&path, json!([{"op": "remove", "path": "active"}])).await.is(200).get("active"), None);
    scim.put(&path, json!({"userName": "ada"})).await.is(200);
    assert_eq!(record(&app, 2).await["status"], "disabled");

    admin.patch("/directory/users/2", json!({"status": "locked"})).await.is(200);
    for active in [true, false, true] {
        assert_eq!(scim.set(&path, "active", active).await.is(200)["active"], false);
        assert_eq!(record(&app, 2).await["status"], "locked");
    }
    assert_error(scim.delete(&path).await, 403, "", "locked");
    assert_error(scim.put(&path, scim_user("other")).await, 403, "", "locked");
    assert_error(scim.set(&path, "active", "").await, 400, "invalidValue", "true or false");
}

#[tokio::test]
async fn a_user_is_shut_out_even_where_the_rest_of_the_request_is_refused() {
    let app = TestApp::start().await;
    let (scim, max) = (app.provisioner().await, app.manager("max").await);
    let leaver = merged(scim_user("former"), json!({"active": false}));
    assert_error(scim.put(&user_path(max.id), leaver).await, 403, "", "only an admin can change their address");
    max.get("/identity/me").await.is(401);
    assert_has(&record(&app, max.id).await, json!({"status": "disabled", "username": "max"}));

    let path = path_of(&scim.user("ada", json!({})).await);
    let long_title = merged(scim_user("ada"), json!({"active": false, "title": "x".repeat(101)}));
    let unknown = patch_op(
        json!([{"op": "Add", "path": "shoeSize", "value": "9"}, {"op": "Replace", "path": "active", "value": "False"}]),
    );
    let with_no_path = patch_op(json!([{"op": "replace", "value": {"active": false, "shoeSize": "9"}}]));
    for (method, body) in [("PUT", long_title), ("PATCH", unknown), ("PATCH", with_no_path)] {
        scim.set(&path, "active", true).await.is(200);
        scim.send(method, &path, body).await.is(400);
        assert_eq!(scim.get(&path).await.is(200)["active"], false);
    }
}

#[tokio::test]
async fn a_name_that_another_organization_has_is_kept_for_scim_alone() {
    let app = TestApp::start().await;
    let (ours, theirs) = (app.provisioner().await, app.other_admin("acme").await.provisioner().await);
    ours.user("jsmith", json!({})).await;
    let other = theirs.post(SCIM_USERS, json!({"userName": "jsmith"})).await.is(201);
    assert_eq!(other["userName"], "jsmith");
    assert_eq!(ours.find(SCIM_USERS, "userName eq \"jsmith\"").await, [3]);
    assert_eq!(theirs.find(SCIM_USERS, "userName eq \"jsmith\"").await, [4]);

    theirs.set(&path_of(&other), "userName", "jane").await.is(200);
    theirs.set(&path_of(&other), WORK_EMAIL, "jane@acme.example").await.is(200);
    assert_eq!(first_sign_in(&app, "jane@acme.example").await.get("/identity/me").await.is(200)["username"], "jane");
    assert!(theirs.find(SCIM_USERS, "userName eq \"jsmith\"").await.is_empty());
    assert_eq!(app.stack.registry().check(false).await.unwrap().findings, []);
}

#[tokio::test]
async fn what_an_admin_changes_shows_and_what_scim_does_not_have_stays() {
    let app = TestApp::start().await;
    let (admin, scim) = (app.admin().await, app.provisioner().await);
    let home = json!({"value": "ada@home.example", "type": "home"});
    let path =
        path_of(&scim.user("ada", json!({"emails": [home, {"value": "ada@example.com", "type": "work"}]})).await);
    let own = json!({"attributes": {"plan": "gold"}, "permissions": ["billing"], "locale": "it", "gender": "f"});
    admin
        .patch("/directory/users/2", merged(own.clone(), json!({"email": "new@example.com", "phone": "1"})))
        .await
        .is(200);
    let user = scim.get(&path).await.is(200);
    assert_eq!(user["emails"], json!([home, {"value": "new@example.com", "type": "work"}]));
    assert_eq!(user["phoneNumbers"][0]["value"], "1");
    scim.put(&path, scim_user("ada")).await.is(200);
    assert_has(&record(&app, 2).await, merged(own, json!({"email": "ada@example.com", "phone": null})));
}

#[tokio::test]
async fn an_admin_who_clears_the_phone_loses_none_of_the_other_numbers() {
    let app = TestApp::start().await;
    let (scim, numbers) =
        (app.provisioner().await, json!([{"type": "work", "value": "1"}, {"type": "mobile", "value": "2"}]));
    let path = path_of(&scim.user("ada", json!({"phoneNumbers": numbers})).await);
    app.admin().await.patch("/directory/users/2", json!({"phone": null})).await.is(200);
    assert_eq!(scim.set(&path, "title", "Dr").await.is(200)["phoneNumbers"], numbers);
    assert_eq!(record(&app, 2).await["phone"], Value::Null);
}
