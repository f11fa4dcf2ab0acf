//! What the RFCs ask beyond what scim2-tester tries, and what is not understood.

use super::*;

#[tokio::test]
async fn a_filter_that_is_not_understood_is_400_and_never_a_list_of_everybody() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    let deep = format!("{}userName eq \"a\"{}", "(".repeat(500), ")".repeat(500));
    let filters = [
        r#"userName co "a""#,
        r#"userName eq "a" or userName eq "admin""#,
        r#"not (userName eq "a")"#,
        "userName pr",
        r#"userName eq "admin"#,
        "userName eq admin",
        r#"shoeSize eq "9""#,
        r#"title eq "Dr""#,
        "active eq true",
        r#"userName eq "a" and"#,
        r#"emails[type eq "work""#,
        r#"id eq "1" and active eq "maybe""#,
        "é",
        &deep,
    ];
    for filter in filters {
        assert_error(
            scim.get(&with_query(SCIM_USERS, json!({"filter": filter}))).await,
            400,
            "invalidFilter",
            "filter",
        );
    }
    let spellings = [
        r#" ( USERNAME Eq "admin" ) AND active eq True"#,
        r#"urn:ietf:params:scim:schemas:core:2.0:User:userName eq "\u0061dmin""#,
        r#"emails eq "admin@example.com""#,
        r#"emails[value eq "admin@example.com" and primary eq true]"#,
    ];
    for filter in spellings {
        assert_eq!(scim.find(SCIM_USERS, filter).await, [1], "{filter}");
    }
    for filter in [r#"externalId eq """#, r#"id eq "x""#, r#"userName eq "\u0000""#] {
        assert!(scim.find(SCIM_USERS, filter).await.is_empty(), "{filter}");
    }
}

#[tokio::test]
async fn a_patch_that_is_not_understood_changes_nothing() {
    let app = TestApp::controlled().await;
    let scim = app.provisioner().await;
    let path = path_of(&scim.user("ada", json!({})).await);
    let many: Vec<_> = (0..101).map(|n| json!({"value": n.to_string()})).collect();
    let faults = [
        (json!({"op": "move", "path": "title", "value": "x"}), "invalidSyntax", "op"),
        (json!({"op": "add", "path": "title"}), "invalidSyntax", "needs a value"),
        (json!({"op": "remove"}), "noTarget", "needs a path"),
        (json!({"op": "add", "path": "shoeSize", "value": "9"}), "invalidPath", "shoeSize"),
        (json!({"op": "add", "value": {"roles": [{"value": "admin"}]}}), "invalidPath", "roles"),
        (json!({"op": "add", "path": "name", "value": {"nick": "A"}}), "invalidValue", "name.nick"),
        (json!({"op": "add", "path": "groups", "value": [{"value": "1"}]}), "mutability", "groups"),
        (json!({"op": "remove", "path": "userName"}), "mutability", "userName"),
        (json!({"op": "replace", "path": "active", "value": "no"}), "invalidValue", "true or false"),
        (json!({"op": "replace", "path": WORK_EMAIL, "value": "not an address"}), "invalidValue", "emails"),
        (
            json!({"op": "replace", "path": "name.givenName", "value": "x".repeat(101)}),
            "invalidValue",
            "name.givenName",
        ),
        (json!({"op": "replace", "path": "nickName", "value": "x".repeat(17_000)}), "invalidValue", "16 KiB"),
        (json!({"op": "replace", "path": "ims", "value": many}), "invalidValue", "at most 100"),
    ];
    for (operation, kind, cause) in faults {
        let operations = json!([{"op": "replace", "path": "displayName", "value": "Changed"}, operation]);
        app.assert_writes_nothing(async { assert_error(scim.change(&path, operations).await, 400, kind, cause) }).await;
    }
}

#[tokio::test]
async fn every_error_has_scims_shape() {
    let app = TestApp::controlled().await;
    let scim = app.provisioner().await;
    let post = async |body: String| scim.raw("POST", SCIM_USERS, "application/scim+json", body).await;
    assert_error(app.anonymous().get(SCIM_USERS).await, 401, "", "token");
    assert_error(scim.get("/scim/v2/Nothing").await, 404, "", "route");
    assert_error(scim.get("/scim/v2/Users/0b7c5e0a").await, 404, "", "No such");
    assert_error(scim.delete(SCIM_USERS).await, 405, "", "method");
    assert_error(scim.get("/scim/v2/Users?count=many").await, 400, "invalidValue", "count");
    assert_error(scim.get("/scim/v2/Users?sortBy=userName").await, 400, "invalidValue", "sortBy");
    assert_error(post("{".into()).await, 400, "invalidSyntax", "JSON");
    assert_error(post("[]".into()).await, 400, "invalidSyntax", "object");
    assert_error(post("{}".into()).await, 400, "invalidValue", "userName");
    assert_error(post(json!({"userName": "a", "roles": ["admin"]}).to_string()).await, 400, "invalidValue", "roles");
    assert_error(post(" ".repeat((2 << 20) + 1)).await, 413, "", "2 MiB");
    app.faults().fail("GetItem", faults::Fault::AccessDenied, 1);
    let outage = scim.get(SCIM_USERS).await;
    assert!(outage.status >= 500 && outage.body["status"] == outage.status.to_string().as_str(), "{}", outage.text);
}

#[tokio::test]
async fn an_answer_has_the_attributes_and_the_page_that_were_asked_for() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    scim.user("ada", json!({"name": {"givenName": "Ada", "familyName": "Conti"}})).await;
    scim.group("Sales", []).await;
    let chosen = scim.get(&format!("{}?attributes=name.givenName,EMAILS.value", user_path(2))).await.is(200);
    let expected = json!({
        "schemas": ["urn:ietf:params:scim:schemas:core:2.0:User"], "id": "2", "name": {"givenName": "Ada"},
        "emails": [{"value": "ada@example.com"}],
    });
    assert_eq!(chosen, expected);
    for (query, start, size) in
        [("count=0", 1, 0), ("count=-1", 1, 0), ("startIndex=-5&count=1", 1, 1), ("startIndex=2", 2, 1)]
    {
        let page = scim.get(&format!("{SCIM_USERS}?{query}")).await.is(200);
        assert_has(&page, json!({"totalResults": 2, "startIndex": start, "itemsPerPage": size}));
    }
    let both = scim
        .post("/scim/v2/.search", json!({"startIndex": 2, "attributes": ["userName", "displayName"]}))
        .await
        .is(200);
    assert_eq!(both["totalResults"], 3);
    assert_eq!([&both["Resources"][0]["userName"], &both["Resources"][1]["displayName"]], ["ada", "Sales"]);
}
