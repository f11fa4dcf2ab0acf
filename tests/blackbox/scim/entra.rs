//! Entra ID, in its default dialect and in the one that `?aadOptscim062020` asks for.

use super::*;

const FLAG: &str = "?aadOptscim062020";

#[tokio::test]
async fn its_connection_test_finds_nobody_and_gets_its_media_type() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    let random = "\"0b7c5e0a-3f0e-4b52-9d59-0c7a5f1d8e11\"";
    for query in
        [format!("Users{FLAG}&filter=userName+eq+{random}"), format!("Groups{FLAG}&filter=displayName%20eq%20{random}")]
    {
        let answer = scim.get(&format!("/scim/v2/{query}")).await;
        assert_has(&answer.is(200), json!({"totalResults": 0, "Resources": []}));
        assert_eq!(answer.header("content-type"), "application/scim+json");
    }
}

#[tokio::test]
async fn a_create_has_meta_and_no_roles_and_its_values_come_back_as_they_were_sent() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    let sent = json!({
        "externalId": "ada.conti", "userName": "AConti@corp.example", "displayName": "Ada Conti", "title": "Engineer",
        "active": true, "preferredLanguage": "it-IT",
        "name": {"formatted": "Ada  Conti", "familyName": "Conti", "givenName": "Ada"},
        "emails": [{"primary": true, "type": "work", "value": "Ada@example.com"}],
        "phoneNumbers": [{"type": "mobile", "value": "333-1234"}, {"primary": true, "type": "work", "value": "+39 (051) 12 34 x5"}],
        "addresses": [{"type": "work", "streetAddress": "Via Po 1\nScala B", "postalCode": "00100"}],
        ENTERPRISE: {"employeeNumber": "007", "department": "R&D"},
    });
    let body = merged(sent.clone(), json!({"meta": {"resourceType": "User"}, "roles": [], "schemas": [ENTERPRISE]}));
    let answer = scim
        .raw("POST", &format!("{SCIM_USERS}{FLAG}"), "application/scim+json; charset=utf-8", body.to_string())
        .await;
    assert_has(&answer.is(201), sent);
    assert_eq!(answer.body["schemas"][1], ENTERPRISE);
    assert_eq!(answer.header("location"), answer.body["meta"]["location"]);
    assert_eq!(scim.get(&user_path(2)).await.is(200), answer.body);
    let expected = json!({
        "username": "AConti@corp.example", "email": "Ada@example.com", "email_status": "assigned", "first_name": "Ada",
        "external_id": "ada.conti", "phone": "+39 (051) 12 34 x5", "locale": "it-IT", "permissions": [],
    });
    let stored = record(&app, 2).await;
    assert_has(&stored, expected);
    assert_eq!(stored["scim"]["details"][ENTERPRISE]["department"], "R&D");
}

#[tokio::test]
async fn it_disables_with_a_string_or_a_boolean_and_the_user_stays_listed() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    let path = path_of(&scim.user("ada", json!({})).await);
    for (op, query, off, on) in
        [("Replace", "", json!("False"), json!("True")), ("replace", FLAG, json!(false), json!(true))]
    {
        for (value, active, status) in [(off, false, "disabled"), (on, true, "active")] {
            scim.change(&format!("{path}{query}"), json!([{"op": op, "path": "active", "value": value}])).await.is(200);
            assert_eq!(scim.get(&path).await.is(200)["active"], active);
            assert_eq!(scim.get(SCIM_USERS).await.is(200)["Resources"][1]["active"], active);
            assert_eq!(scim.find(SCIM_USERS, "userName eq \"ada\"").await, [2]);
            assert_eq!(record(&app, 2).await["status"], status);
        }
    }
}

#[tokio::test]
async fn it_changes_several_fields_one_by_one_or_by_keys_that_are_paths() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    let number = format!("{ENTERPRISE}:employeeNumber");
    let dialects = [
        json!([
            {"op": "Add", "path": "name.givenName", "value": "Adele"},
            {"op": "Replace", "path": number, "value": "7"},
            {"op": "Remove", "path": "title"},
        ]),
        json!([{"op": "replace", "value": {"name.givenName": "Adele", &number: "7"}}, {"op": "remove", "path": "title"}]),
    ];
    for (name, operations) in ["ada", "bea"].into_iter().zip(dialects) {
        let fields =
            json!({"title": "Dr", "name": {"givenName": "A", "familyName": "Conti"}, ENTERPRISE: {"division": "N"}});
        let user = scim.change(&path_of(&scim.user(name, fields).await), operations).await.is(200);
        let expected = json!({
            "name": {"givenName": "Adele", "familyName": "Conti"}, ENTERPRISE: {"division": "N", "employeeNumber": "7"},
        });
        assert_has(&user, expected);
        assert_eq!(user.get("title"), None);
    }
}

#[tokio::test]
async fn it_patches_entries_that_are_not_there_under_names_in_any_case() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    let path = path_of(&scim.user("ada", json!({"emails": []})).await);
    let operations = json!([
        {"op": "Replace", "path": "emails[type eq \"work\"].Value", "value": "ada@example.com"},
        {"op": "Add", "path": "phoneNumbers[type eq \"mobile\"].value", "value": "333"},
        {"op": "Add", "path": "addresses[Type eq \"work\"].Formatted", "value": "Via Po 1"},
        {"op": "Replace", "path": "Addresses[type eq \"work\"].locality", "value": "Roma"},
    ]);
    let expected = json!({
        "emails": [{"type": "work", "value": "ada@example.com"}], "phoneNumbers": [{"type": "mobile", "value": "333"}],
        "addresses": [{"type": "work", "formatted": "Via Po 1", "locality": "Roma"}],
    });
    assert_has(&scim.change(&path, operations).await.is(200), expected);
    first_sign_in(&app, "ada@example.com").await;

    let removal = json!([{"op": "Remove", "path": "phoneNumbers[type eq \"mobile\"].value"}]);
    assert_eq!(scim.change(&path, removal).await.is(200).get("phoneNumbers"), None);
    assert_eq!(record(&app, 2).await["phone"], Value::Null);
}

#[tokio::test]
async fn a_manager_comes_as_a_bare_id_and_goes_back_as_an_object() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    let path = path_of(&scim.user("ada", json!({ENTERPRISE: {"manager": {"value": "9", "displayName": "Old"}}})).await);
    for (attribute, value) in [(&*format!("{ENTERPRISE}:manager"), json!("1")), ("manager", json!([{"value": "1"}]))] {
        assert_eq!(scim.set(&path, attribute, value).await.is(200)[ENTERPRISE], json!({"manager": {"value": "1"}}));
    }
    assert_eq!(scim.find(SCIM_USERS, "id eq \"2\" and manager eq \"1\"").await, [2]);
    assert!(scim.find(SCIM_USERS, "id eq \"2\" and manager eq \"9\"").await.is_empty());
}

#[tokio::test]
async fn its_filters_find_users_and_groups() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    scim.user("ada", json!({"externalId": "aconti"})).await;
    scim.group("Sales", [2]).await;
    scim.group("Sales \"and\" more", [1]).await;
    let cases: [(&str, &str, &[u64]); 11] = [
        (SCIM_USERS, r#"userName eq "ADA""#, &[2]),
        (SCIM_USERS, r#"externalId eq "aconti""#, &[2]),
        (SCIM_USERS, r#"externalId eq "ACONTI""#, &[]),
        (SCIM_USERS, r#"emails[type eq "work"].value eq "ada@example.com""#, &[2]),
        (SCIM_USERS, r#"emails[type eq "home"].value eq "ada@example.com""#, &[]),
        (SCIM_USERS, r#"userName eq "ada" and externalId eq "other""#, &[]),
        (SCIM_GROUPS, r#"displayName eq "sales""#, &[1]),
        (SCIM_GROUPS, r#"displayName eq "Sales \"and\" more""#, &[2]),
        (SCIM_GROUPS, r#"id eq "1" and members eq "2""#, &[1]),
        (SCIM_GROUPS, r#"id eq "2" and members eq "2""#, &[]),
        (SCIM_GROUPS, r#"members[value eq "1"]"#, &[2]),
    ];
    for (endpoint, filter, ids) in cases {
        assert_eq!(scim.find(endpoint, filter).await, ids, "{filter}");
    }
}

#[tokio::test]
async fn either_way_of_removing_a_member_leaves_the_others() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    for name in ["ada", "bea"] {
        scim.user(name, json!({})).await;
    }
    let group = scim.group("Sales", []).await;
    let entry = |id: &str| json!({"$ref": null, "value": id});
    scim.change(&group, json!([{"op": "Add", "path": "members", "value": [entry("1"), entry("2"), entry("3")]}]))
        .await
        .is(204);
    scim.change(&group, json!([{"op": "Remove", "path": "members", "value": [entry("2")]}])).await.is(204);
    assert_eq!(scim.members(&group).await, [1, 3]);
    scim.change(&group, json!([{"op": "remove", "path": "members[value eq \"1\"]"}])).await.is(204);
    scim.change(&group, json!([{"op": "Remove", "path": "members", "value": []}])).await.is(204);
    assert_eq!(scim.members(&group).await, [3]);
}

#[tokio::test]
async fn a_group_has_a_unique_name_and_is_read_without_its_members() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    let form = json!({"externalId": "8aa1", "displayName": "Sales", "members": as_members([1]), "meta": {"resourceType": "Group"}});
    let group = path_of(&scim.post(SCIM_GROUPS, form.clone()).await.is(201));
    assert_error(scim.post(SCIM_GROUPS, form).await, 409, "uniqueness", "displayName");
    scim.change(&group, json!([{"op": "Replace", "path": "displayName", "value": "Vendite"}])).await.is(204);
    let read = scim.get(&format!("{group}?excludedAttributes=members")).await.is(200);
    assert_has(&read, json!({"displayName": "Vendite", "externalId": "8aa1"}));
    assert_eq!(read.get("members"), None);
    assert_eq!(
        scim.get(&format!("{SCIM_GROUPS}?excludedAttributes=members")).await.is(200)["Resources"],
        json!([read])
    );
}

#[tokio::test]
async fn a_guests_name_is_kept_for_scim_alone_and_an_external_id_may_change() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    let name = "ada_example.com#EXT#@corp.onmicrosoft.com";
    let user = scim.user("ada", json!({"userName": name, "externalId": "ada"})).await;
    assert_eq!(user["userName"], name);
    assert_eq!(scim.find(SCIM_USERS, &format!("userName eq \"{}\"", name.to_lowercase())).await, [2]);
    assert_error(scim.post(SCIM_USERS, json!({"userName": name})).await, 409, "uniqueness", "userName");
    assert_eq!(record(&app, 2).await["username"], Value::Null);
    first_sign_in(&app, "ada@example.com").await;

    scim.set(&path_of(&user), "externalId", "ada.conti").await.is(200);
    assert_eq!(scim.find(SCIM_USERS, "externalId eq \"ada.conti\"").await, [2]);
    assert!(scim.find(SCIM_USERS, "externalId eq \"ada\"").await.is_empty());
}

#[tokio::test]
async fn only_a_delete_hides_a_user_and_their_names_are_then_free() {
    let app = TestApp::start().await;
    let scim = app.provisioner().await;
    let path = path_of(&scim.user("ada", json!({"externalId": "7"})).await);
    let group = scim.group("Sales", [1, 2]).await;
    scim.delete(&path).await.is(204);
    for answer in [scim.get(&path).await, scim.delete(&path).await, scim.set(&path, "active", true).await] {
        assert_error(answer, 404, "", "No such user");
    }
    assert_eq!(scim.get(SCIM_USERS).await.is(200)["totalResults"], 1);
    assert_eq!(scim.members(&group).await, [1]);
    assert_eq!(record(&app, 2).await["status"], "deleted");
    assert_eq!(scim.user("ada", json!({"externalId": "7"})).await["id"], "3");
}
