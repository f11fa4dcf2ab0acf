use super::*;

#[tokio::test]
async fn a_token_is_shown_once_told_to_the_admins_and_ends_when_it_is_revoked() {
    let app = TestApp::start().await;
    let (admin, scim, other) = (app.admin().await, app.provisioner().await, app.provisioner().await);
    let listed = admin.get(SCIM_TOKENS).await.is(200)["items"].take();
    assert_eq!((pluck(&listed, "id"), listed[0].get("token")), (vec![json!(scim.id), json!(other.id)], None));
    assert!(!app.items().await.values().any(|item| item.to_string().contains(scim.token())));
    let mail = app.last_mail_to("admin@example.com").await;
    assert_eq!(mail.subject, "A new SCIM token was made");

    scim.user("ada", json!({})).await;
    admin.delete(&format!("{SCIM_TOKENS}/{}", scim.id)).await.is(204);
    scim.get(SCIM_USERS).await.is(401);
    assert_eq!(other.find(SCIM_USERS, "userName eq \"ada\"").await, [2]);
    let log = admin.get("/directory/audit?limit=2").await.is(200)["items"].take();
    assert_has(&log[0], json!({"action": "scim_token.deleted", "subject_id": scim.id, "actor_id": 1}));
    assert_has(&log[1], json!({"action": "user.created", "actor_application_id": scim.id}));
    admin.post(SCIM_TOKENS, json!({"name": " "})).await.says(400, "name");
}

#[tokio::test]
async fn a_token_with_another_organization_in_it_is_none_and_a_suspension_shuts_it_out() {
    let app = TestApp::start().await;
    let (admin, scim) = (app.admin().await, app.other_admin("acme").await.provisioner().await);
    app.bearer(&scim.token().replace("scim_2_", "scim_1_")).get(SCIM_USERS).await.is(401);
    for (status, answer) in [("suspended", 401), ("active", 200)] {
        admin.patch("/directory/organizations/2", json!({"status": status})).await.is(200);
        scim.get(SCIM_USERS).await.is(answer);
    }
}

#[tokio::test]
async fn the_check_mends_what_leads_to_a_token_and_to_a_name() {
    let app = TestApp::controlled().await;
    let scim = app.provisioner().await;
    scim.user("ada", json!({"userName": "a#b"})).await;
    for item in app.items().await.iter().filter(|(key, _)| ["BEARER", "SCIMNAME"].contains(&&*key.1)).map(|it| it.1) {
        app.table_call("DeleteItem", json!({"Key": {"pk": item["pk"], "sk": item["sk"]}})).await;
    }
    scim.get(SCIM_USERS).await.is(401);
    assert_eq!(app.stack.registry().check(true).await.unwrap().findings.len(), 2);
    assert_eq!(scim.find(SCIM_USERS, "userName eq \"a#b\"").await, [2]);
}
