use super::*;

#[tokio::test]
async fn a_connection_is_made_changed_and_deleted_and_its_secret_is_never_shown_or_stored_bare() {
    let app = TestApp::start().await;
    let (admin, provider) = (app.admin().await, StandIn::start("oidc").await);
    let pasted = format!(" {}/.well-known/openid-configuration ", provider.url);
    let answer = admin.post(CONNECTIONS, merged(provider.form(), json!({"issuer": pasted}))).await;
    let (made, path) = (answer.is(201), answer.header("location"));
    let redirect_uri = format!("{}/oidc/callback/{}", app.url, made["handle"].as_str().unwrap());
    assert_has(
        &made,
        json!({"issuer": provider.url, "redirect_uri": redirect_uri, "create_users": true, "required": false}),
    );
    assert_eq!(admin.get(CONNECTIONS).await.is(200)["items"], json!([made]));
    assert!(!answer.text.contains("secret") && !format!("{:?}", app.items().await).contains(CLIENT_SECRET));
    assert!(provider.facts().calls.is_empty());
    assert_eq!(app.last_mail_to("admin@example.com").await.subject, "A new provider was connected");

    assert!(
        app.mails_from(async { drop(admin.patch(path, json!({"name": "Okta", "type": "oidc"})).await.is(200)) })
            .await
            .is_empty()
    );
    admin.patch(path, json!({"client_secret": "another one", "required": true})).await.is(200);
    assert_eq!(app.last_mail_to("admin@example.com").await.subject, "A connection was changed");
    admin.patch(path, json!({"type": "google"})).await.says(400, "keeps its type");
    admin.patch(path, json!({"issuer": "https://other.example.com"})).await.says(400, "keeps its issuer");
    admin.delete(path).await.is(204);
    admin.get(path).await.is(404);

    let log = admin.get("/directory/audit?action=connection").await.is(200)["items"].take();
    assert_eq!(
        pluck(&log, "action"),
        ["connection.deleted", "connection.updated", "connection.updated", "connection.created"]
    );
    assert_eq!(log[1]["fields"], json!(["client_secret", "required"]));
}

#[tokio::test]
async fn an_issuer_must_be_public_and_fit_its_type() {
    let app = TestApp::with_settings(&[("ANAGRAFE_PUBLIC_URL", "https://id.example.com")]).await;
    let admin = app.admin().await;
    let make = async |kind: &str, issuer: Value| {
        admin
            .post(
                CONNECTIONS,
                json!({"name": "P", "type": kind, "issuer": issuer, "client_id": "a", "client_secret": "b"}),
            )
            .await
    };
    for (kind, issuer, cause) in [
        ("oidc", "", "required"),
        ("oidc", "example.okta.com", "Must be a URL"),
        ("oidc", "https://user:word@example.com", "Must be a URL"),
        ("oidc", "http://example.com", "public address"),
        ("oidc", "https://10.0.0.1", "public address"),
        ("oidc", "http://127.0.0.1:9001", "public address"),
        ("oidc", "https://accounts.google.com", "the type google"),
        ("google", "https://example.com", "Leave it out"),
        ("github", "https://github.com/somebody/page", "Leave it out"),
        ("microsoft", "https://example.com/common/v2.0", "TENANT"),
        ("microsoft", "https://login.microsoftonline.com/common", "TENANT"),
    ] {
        make(kind, issuer.into()).await.says(400, cause);
    }
    assert_eq!(make("google", Value::Null).await.is(201)["issuer"], "https://accounts.google.com");
    make("microsoft", format!("https://login.microsoftonline.com/{TENANT}/v2.0/").into()).await.is(201);
    for _ in 0..8 {
        make("github", Value::Null).await.is(201);
    }
    make("github", Value::Null).await.says(409, "10 connections");
}

#[tokio::test]
async fn a_test_says_what_is_wrong() {
    let app = TestApp::start().await;
    let admin = app.other_admin("acme").await;
    let faults = async |connection: &Connection| {
        let report = admin.post(&format!("{}/test", connection.path), Value::Null).await.is(200);
        let failed = report["checks"].as_array().unwrap().iter().filter(|check| check["ok"] == false);
        let told: String = failed.map(|check| format!("{}: {}", check["name"], check["message"])).collect();
        assert_eq!(report["ok"], told.is_empty());
        told
    };
    let plain = admin.connect("oidc", json!({})).await;
    assert!(faults(&plain).await.contains("no domains"));
    app.give_domains(2, &["acme.example"]).await;

    for kind in ["oidc", "google", "microsoft", "github"] {
        let connection = admin.connect(kind, json!({})).await;
        assert_eq!(faults(&connection).await, "", "{kind}");
        admin.patch(&connection.path, json!({"client_secret": "mistyped"})).await.is(200);
        assert!(faults(&connection).await.contains("refused the client id or the secret"), "{kind}");
    }
    for (end, mood, cause) in [
        ("/openid-configuration", Mood::Status(404), "discovery document answered with the status 404"),
        ("/openid-configuration", Mood::Text("<html>".into()), "is not JSON"),
        ("/keys", Mood::Text(r#"{"keys": []}"#.into()), "no public signing key"),
        ("/token", Mood::Status(503), "token endpoint answered with the status 503"),
    ] {
        plain.provider.facts().moods = [(end, mood)].into();
        assert!(faults(&plain).await.contains(cause), "{cause}");
    }
    plain.provider.facts().discovery = Some(json!({"issuer": "https://right.example.com"}));
    assert!(faults(&plain).await.contains("another issuer, https://right.example.com"));
}

#[tokio::test]
async fn only_organization_1_gives_a_domain_and_to_one_organization() {
    let app = TestApp::start().await;
    let (admin, acme) = (app.admin().await, app.other_admin("acme").await);
    let give = async |by: &Client, to: u32, domains: Value| {
        by.patch(&format!("/directory/organizations/{to}"), json!({"domains": domains})).await
    };
    give(&acme, 2, json!(["acme.example"])).await.is(403);
    let given = give(&admin, 2, json!([" @Acme.Example ", "acme.example", "müller.example"])).await.is(200);
    assert_eq!(given["domains"], json!(["acme.example", "xn--mller-kva.example"]));
    give(&admin, 1, json!(["ACME.example"])).await.says(409, "Organization 2 has the domain acme.example");
    for wrong in ["*.acme.example", "acme", "https://acme.example", "ada@acme.example", ""] {
        give(&admin, 1, json!([wrong])).await.says(400, "Must be a domain");
    }
    let many =
        |from: u32, count: u32| json!((from..from + count).map(|it| format!("d{it}.example")).collect::<Vec<_>>());
    give(&admin, 2, many(0, 41)).await.says(400, "at most 40");
    give(&admin, 2, many(0, 40)).await.is(200);
    give(&admin, 2, many(40, 40)).await.is(200);
    give(&admin, 1, json!(["acme.example"])).await.is(200);
}

#[tokio::test]
async fn deleting_a_connection_stops_a_visit_under_way_and_signs_its_users_out() {
    let app = TestApp::controlled().await;
    let (admin, connection) = acme(&app, "oidc", json!({})).await;
    let mut users = Vec::new();
    for number in 0..27 {
        users.push(app.through(&connection, person(number, &format!("u{number}@acme.example"))).await);
    }
    let browser = app.browser();
    let left = connection.leave(&browser).await;

    admin.delete(&connection.path).await.is(204);
    connection.come_back(&browser, &left, person(1, "u1@acme.example")).await.stays(404, "no longer offered");
    app.stack.sweep().await;
    for user in &users {
        user.get("/identity/me").await.is(401);
    }
    assert_eq!(admin.get(&users[0].path).await.is(200)["identities"], json!([]));
    assert!(app.items().await.keys().all(|(partition, _)| !partition.contains(&connection.handle)));
    assert!(app.mails_to("u0@acme.example").await.is_empty());
}

#[tokio::test]
async fn check_finds_and_mends_what_points_at_connections_domains_and_identities() {
    let app = TestApp::controlled().await;
    let (_, connection) = acme(&app, "oidc", json!({})).await;
    let ada = app.through(&connection, person(1, ADA)).await;
    app.stack.sweep().await;
    let whole = app.items().await;
    let is_a_pointer = |pk: &str| ["CALLBACK#", "IDENTITY#", "DOMAINS"].iter().any(|kind| pk.starts_with(kind));
    for (pk, sk) in whole.keys().filter(|(pk, _)| is_a_pointer(pk)) {
        app.table_call("DeleteItem", json!({"Key": {"pk": {"S": pk}, "sk": {"S": sk}}})).await;
    }
    let stray = json!({"pk": {"S": "DOMAINS"}, "sk": {"S": "stray.example"}, "organization_id": {"N": "2"}});
    app.table_call("PutItem", json!({"Item": stray})).await;

    assert_eq!(app.stack.registry().check(true).await.unwrap().findings.len(), 4);
    assert_eq!(app.items().await, whole);
    assert_eq!(app.through(&connection, person(1, ADA)).await.id, ada.id);
}

#[tokio::test]
async fn a_first_visit_that_outlasts_the_deletion_loses_its_identity_too() {
    let app = TestApp::controlled().await;
    let (admin, connection) = acme(&app, "oidc", json!({})).await;
    let browser = app.browser();
    let delete = async {
        admin.delete(&connection.path).await.is(204);
        app.stack.sweep().await;
    };
    app.faults().overtake(connection.visit(&browser, person(1, "late@acme.example")), "IDENTITY#", delete).await;
    let late = async || admin.get("/directory/users?q=late").await.is(200)["items"][0]["identities"].take();
    assert_eq!(pluck(&late().await, "connection"), [json!(connection.handle)]);

    app.advance(2 * MINUTE);
    app.stack.sweep().await;
    assert_eq!(late().await, json!([]));
    browser.open(FACTORS).await.says(200, "name=\"password\"");
}
