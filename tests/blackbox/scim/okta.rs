use super::*;

#[tokio::test]
async fn it_looks_first_and_a_create_that_clashes_is_409() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    let look = format!("{SCIM_USERS}?filter=userName%20eq%20%22ada%40example.com%22&startIndex=1&count=100");
    assert_has(&scim.get(&look).await.is(200), json!({"totalResults": 0, "startIndex": 1, "itemsPerPage": 0}));
    let user = scim.user("ada", json!({"userName": "ada@example.com", "externalId": "00u1"})).await;
    assert_has(&scim.get(&look).await.is(200), json!({"totalResults": 1, "Resources": [user]}));
    let clashes = [
        (json!({"userName": "ADA@example.com"}), "userName"),
        (json!({"emails": user["emails"]}), "emails"),
        (json!({"externalId": "00u1"}), "externalId"),
    ];
    for (fields, name) in clashes {
        assert_error(scim.post(SCIM_USERS, merged(scim_user("bea"), fields)).await, 409, "uniqueness", name);
    }
}

#[tokio::test]
async fn its_password_is_neither_a_credential_nor_refused() {
    let app = TestApp::with_settings(&[("ANAGRAFE_PASSWORD_CHECK", "on")]).await;
    let scim = app.provisioner().await;
    for (name, password) in [("ada", "1mz050nq"), ("bea", "sunshine1"), ("cy", "q~w")] {
        let user = scim.user(name, json!({"password": password, "groups": []})).await;
        assert_eq!(user.get("password"), None);
        scim.change(&path_of(&user), json!([{"op": "replace", "value": {"password": password}}])).await.is(200);
        app.login(name, password).await.is(401);
    }
    assert!(!app.items().await.values().any(|item| item.to_string().contains("1mz050nq")));
}

#[tokio::test]
async fn an_update_is_a_put_of_the_whole_record_whose_id_meta_and_groups_are_ignored() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    let path = path_of(&scim.user("ada", json!({"title": "Dr", "locale": "en-US", "nickName": "A"})).await);
    scim.group("Sales", [2]).await;
    let mut user = scim.get(&path).await.is(200);
    assert_eq!(user["groups"][0]["display"], "Sales");
    app.anonymous().mailbox().await;
    app.assert_writes_nothing(async { assert_eq!(scim.put(&path, user.clone()).await.is(200), user) }).await;

    user.as_object_mut().unwrap().retain(|name, _| name != "title" && name != "nickName");
    let user = merged(user, json!({"id": "1", "groups": [], "name": {"givenName": "Adele"}}));
    let replaced = scim.put(&path, user).await.is(200);
    assert_eq!([replaced.get("title"), replaced.get("nickName")], [None, None]);
    assert_has(
        &record(&app, 2).await,
        json!({"first_name": "Adele", "title": null, "group_ids": [1], "locale": "en-US"}),
    );
}

#[tokio::test]
async fn it_disables_by_a_patch_with_no_path_or_by_a_put_and_never_deletes() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    let user = scim.user("ada", json!({})).await;
    let path = path_of(&user);
    let disabled = scim.change(&path, json!([{"op": "replace", "value": {"active": false}}])).await.is(200);
    assert_has(&disabled, json!({"active": false, "userName": "ada"}));
    for (active, status) in [(true, "active"), (false, "disabled")] {
        scim.put(&path, merged(user.clone(), json!({"active": active}))).await.is(200);
        assert_eq!(record(&app, 2).await["status"], status);
    }
    assert_eq!(scim.find(SCIM_USERS, "userName eq \"ada\"").await, [2]);
}

#[tokio::test]
async fn it_sends_a_groups_id_and_name_with_every_change_of_members_and_deletes_groups() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    for name in ["ada", "bea"] {
        scim.user(name, json!({})).await;
    }
    let group = scim.group("Sales", []).await;
    let rename = |id| json!({"op": "replace", "value": {"id": id, "displayName": "Vendite"}});
    let changes: [(Value, &[u64]); 4] = [
        (json!({"op": "add", "path": "members", "value": [{"value": "2", "display": "ada"}, {"value": "3"}]}), &[2, 3]),
        (json!({"op": "remove", "path": "members[value eq \"2\"]"}), &[3]),
        (json!({"op": "replace", "path": "members", "value": as_members([1, 2])}), &[1, 2]),
        (json!({"op": "replace", "path": "members", "value": []}), &[]),
    ];
    for (operation, members) in changes {
        scim.change(&group, json!([rename("1"), operation])).await.is(204);
        assert_eq!(scim.members(&group).await, members);
    }
    assert_eq!(scim.find(SCIM_GROUPS, "displayName eq \"Vendite\"").await, [1]);
    assert_error(scim.change(&group, json!([rename("2")])).await, 400, "mutability", "id");

    let replaced =
        scim.put(&group, json!({"id": "1", "displayName": "Sales", "members": as_members([3])})).await.is(200);
    assert_eq!((&replaced["displayName"], scim_ids(&replaced["members"], "value")), (&json!("Sales"), vec![3]));
    scim.delete(&group).await.is(204);
    assert_eq!(record(&app, 3).await["group_ids"], json!([]));
}

#[tokio::test]
async fn it_pages_by_offset_in_a_stable_order() {
    let app = TestApp::controlled().await;
    let scim = app.provisioner().await;
    app.crowd(249, json!({"email": "uNNNNN@example.com"})).await;
    let mut seen = Vec::new();
    for (start, size) in [(1, 100), (101, 100), (201, 50), (301, 0)] {
        let page = scim.get(&format!("{SCIM_USERS}?startIndex={start}&count=100")).await.is(200);
        assert_has(&page, json!({"totalResults": 250, "startIndex": start, "itemsPerPage": size}));
        seen.extend(scim_ids(&page["Resources"], "id"));
    }
    assert_eq!(seen, Vec::from_iter(1..=250));
}
