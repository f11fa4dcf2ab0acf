use super::*;

#[tokio::test]
async fn a_secret_is_shown_once_and_stored_nowhere() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let created = admin.post(APPLICATIONS, application_form("web")).await;
    let (mut answer, web) = (created.is(201), Application::of(&created.body, &admin));
    assert_eq!((created.header("location"), web.secret.len()), (web.path.as_str(), 64));
    assert_has(
        &answer,
        json!({"type": "web", "redirect_uris": [CALLBACK], "post_logout_redirect_uris": [SIGNED_OUT], "api_access": false,
            "all_organizations": false, "audience": format!("api:{}", web.client_id)}),
    );
    answer.as_object_mut().unwrap().shift_remove("client_secret");
    assert_eq!(admin.get(&web.path).await.is(200), answer);
    assert_eq!(admin.get(APPLICATIONS).await.is(200)["items"], json!([answer]));

    let replaced = Application::of(&admin.post(&format!("{}/secret", web.path), Value::Null).await.is(200), &admin);
    assert_ne!(replaced.secret, web.secret);
    let table = json!(app.items().await.into_values().collect::<Vec<_>>()).to_string();
    assert!(!table.contains(&web.secret) && !table.contains(&replaced.secret));

    let public = app.application("public", json!({})).await;
    assert_eq!(public.secret, "");
    admin.post(&format!("{}/secret", public.path), Value::Null).await.says(409, "no secret");
    admin.post(&format!("{}/secret", web.path), json!({"overlap_seconds": 31 * DAY})).await.says(400, "30 days");
}

#[tokio::test]
async fn a_redirect_uri_must_be_one_that_only_the_application_can_receive() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let register = async |kind, uri: &str| {
        admin.post(APPLICATIONS, merged(application_form(kind), json!({"redirect_uris": [uri]}))).await
    };
    let refused = [
        ("http://app.example.com/cb", "Must use https"),
        ("http://localhost.example.com/cb", "Must use https"),
        ("javascript:alert(1)", "Must use https"),
        ("JavaScript://app.example.com/%0aalert(1)", "Must use https"),
        ("data:text/html,hello", "Must use https"),
        ("https://*.example.com/cb", "matched exactly"),
        ("https://app.example.com/#/cb", "matched exactly"),
        ("https://app.example.com@evil.example/", "no user name"),
        ("https://app.example.com\\@evil.example/", "backslash"),
        ("https://app.example.com/città", "ASCII"),
        ("https:app.example.com", "Must start with https://"),
        ("localhost:3000/callback", "Must start with https://"),
        ("/callback", "whole URL"),
        ("", "whole URL"),
    ];
    for (uri, cause) in refused {
        register("public", uri).await.says(400, cause);
    }
    register("web", "com.example.app:/callback").await.says(400, "Only a public application");
    for uri in ["com.example.app:/callback", "myapp://callback", "http://[::1]/cb", "http://shop.localhost:3000/cb"] {
        register("public", uri).await.is(201);
    }
    let as_typed = register("web", " https://App.example.com?tenant=1 ").await.is(201);
    assert_eq!(as_typed["redirect_uris"], json!(["https://App.example.com?tenant=1"]));
}

#[tokio::test]
async fn a_field_that_does_not_fit_the_type_is_named_and_nothing_is_written() {
    let app = TestApp::start().await;
    let (admin, role) = (app.admin().await, app.role("clerk", 1, &[], None).await);
    let web = app.application("web", json!({})).await;
    let many: Vec<_> = (0..21).map(|number| format!("https://app{number}.example.com/")).collect();
    let cases = [
        ("web", "redirect_uris", json!([])),
        ("public", "redirect_uris", json!(many)),
        ("web", "permissions", json!(["new_name"])),
        ("public", "role_ids", json!([role])),
        ("web", "token_permissions", json!(["email"])),
        ("web", "audience", json!(web.client_id)),
        ("web", "audience", json!("anagrafe")),
        ("web", "audience", json!("api:console")),
        ("web", "audience", json!("two words")),
        ("service", "redirect_uris", json!([CALLBACK])),
        ("service", "all_organizations", json!(true)),
        ("service", "role_ids", json!([99])),
        ("service", "type", json!("native")),
    ];
    app.anonymous().mailbox().await;
    app.assert_writes_nothing(async {
        for (kind, field, value) in cases {
            let problem = admin.post(APPLICATIONS, merged(application_form(kind), json!({field: value}))).await.is(400);
            assert_eq!(pluck(&problem["errors"], "field"), [field]);
        }
        admin.patch(&web.path, json!({"type": "public"})).await.says(400, "keeps its type");
    })
    .await;
    // The most that one transaction can be asked to move.
    let public = app.application("public", json!({"redirect_uris": many[..20]})).await;
    let others: Vec<_> = many[..20].iter().map(|uri| uri.replace(".com", ".org")).collect();
    admin.patch(&public.path, json!({"redirect_uris": others})).await.is(200);
}

#[tokio::test]
async fn only_organization_1_reaches_past_its_own_users_and_never_into_anothers_api() {
    let app = TestApp::start().await;
    let (admin, stranger) = (app.admin().await, app.other_admin("acme").await);
    let (ours, theirs) = (app.application("web", json!({})).await, stranger.register("web", json!({})).await);
    let audience_of = |application: &Application| json!({"audience": format!("api:{}", application.client_id)});
    for change in
        [json!({"all_organizations": true}), json!({"audience": "https://api.example.com"}), audience_of(&ours)]
    {
        stranger.post(APPLICATIONS, merged(application_form("web"), change.clone())).await.is(403);
        stranger.patch(&theirs.path, change.clone()).await.is(403);
        admin.patch(&ours.path, change).await.is(200);
    }
    stranger.patch(&theirs.path, merged(audience_of(&theirs), json!({"all_organizations": false}))).await.is(200);
    admin.patch(&ours.path, audience_of(&theirs)).await.says(400, "not yours");
    app.application("service", audience_of(&ours)).await;
    assert_eq!(pluck(&stranger.get(APPLICATIONS).await.is(200)["items"], "id"), [theirs.id]);
}

#[tokio::test]
async fn every_admin_is_told_of_a_new_way_in_and_the_log_has_each_change() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    app.member("deputy", json!({"permissions": ["admin"], "locale": "it"})).await;
    app.manager("manager").await;
    app.other_admin("acme").await;
    let told = async |method, path: &str, body| {
        let mut mails = app.mails_from(async { assert!(admin.send(method, path, body).await.status < 300) }).await;
        mails.sort_by(|one, other| one.to.cmp(&other.to));
        assert!(
            mails.iter().all(|mail| mail.text.contains("/console#/applications/1\n") && !mail.text.contains("Shop"))
        );
        mails.iter().map(|mail| format!("{}: {}", mail.to, mail.subject)).collect::<Vec<_>>()
    };
    let created = [
        "admin@example.com: A new application was registered",
        "deputy@example.com: È stata registrata una nuova applicazione",
    ];
    assert_eq!(told("POST", APPLICATIONS, application_form("web")).await, created);
    let path = "/directory/applications/1";
    assert_eq!(told("PATCH", path, json!({"name": "Shop 2", "api_access": false})).await.len(), 0);
    assert_eq!(
        told("PATCH", path, json!({"api_access": true})).await[0],
        "admin@example.com: An application was changed"
    );
    assert_eq!(told("POST", &format!("{path}/secret"), Value::Null).await.len(), 2);
    assert_eq!(told("DELETE", path, Value::Null).await.len(), 0);

    let log = admin.get("/directory/audit?limit=5").await.is(200)["items"].clone();
    assert_eq!(
        pluck(&log, "fields"),
        [json!([]), json!(["client_secret"]), json!(["api_access"]), json!(["name"]), json!([])]
    );
    assert_has(&log[0], json!({"action": "application.deleted", "subject_id": 1, "actor_id": 1, "user_id": null}));
}

#[tokio::test]
async fn a_service_loses_a_deleted_role_or_permission_and_can_still_be_changed() {
    let app = TestApp::start().await;
    let (admin, group) = (app.admin().await, app.group("Sales").await);
    let role = app.role("lead", 5, &["view_all_user_list"], Some(group)).await;
    let service = app.application("service", json!({"permissions": ["reports"], "role_ids": [role]})).await;
    admin.delete("/directory/permissions/reports").await.is(204);
    admin.post("/directory/permissions", json!({"name": "reports"})).await.is(201);
    admin.delete(&format!("/directory/groups/{group}")).await.is(204);
    let nothing = json!({"permissions": [], "role_ids": []});
    assert_has(&admin.get(APPLICATIONS).await.is(200)["items"][0], nothing.clone());
    assert_has(&admin.patch(&service.path, json!({"name": "Renamed"})).await.is(200), nothing);
    assert_eq!(app.stack.registry().check(false).await.unwrap().findings, []);
}
