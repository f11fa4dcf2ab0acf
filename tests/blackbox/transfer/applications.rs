use super::*;
use crate::support::{APPLICATIONS, Application, assert_has, json, pluck};

/// With a web application, and a service whose role belongs to a group.
async fn source() -> (Deployment, Application, Application) {
    let site = Deployment::start().await;
    let role = site.role("lead", 5, &["view_all_user_list"], Some(site.group("Sales").await)).await;
    site.member("ada", json!({"role_ids": [role]})).await;
    let web = site.application("web", json!({"audience": "orders", "token_permissions": ["reports"]})).await;
    let service = site.application("service", json!({"role_ids": [role], "permissions": ["reports"]})).await;
    (site, web, service)
}

#[tokio::test]
async fn applications_move_with_their_client_ids_and_secrets_and_no_token_or_cookie_follows() {
    let (old, web, service) = source().await;
    let (browser, replace) = (old.browser_of("ada").await, format!("{}/secret", service.path));
    let (tokens, admin) = (web.tokens(&browser, "openid offline_access").await, old.admin().await);
    let replaced = Application::of(&admin.post(&replace, Value::Null).await.is(200), &admin);
    let (export, folder) = (old.export(&[]).await, scratch_folder());
    assert!(export.starts_with(r#"{"type":"anagrafe_export","version":2"#) && !export.contains(&web.secret));
    folder.path().import(&export, &[]).await.succeeds(&["2 users created"]);
    assert_eq!(folder.path().export(&[]).await, export);

    let new = Deployment::over(folder).await;
    let (server, listed) = (new.anonymous(), admin.get(APPLICATIONS).await.is(200));
    assert!(server.mailbox().await.is_empty());
    assert_eq!(new.admin().await.get(APPLICATIONS).await.is(200), listed);
    for secret in [&service, &replaced] {
        assert_eq!(
            pluck(&secret.at(&server).service().await.get("/directory/users").await.is(200)["items"], "username"),
            ["ada"]
        );
    }
    web.at(&server).tokens(&new.browser_of("ada").await, "openid").await;
    web.at(&server).refresh(&tokens).await.is(400);
    assert_eq!(new.application("service", json!({})).await.id, 3);
    assert_eq!(new.stack.registry().check(false).await.unwrap().findings, []);
}

#[tokio::test]
async fn a_stored_application_is_left_alone_unless_it_is_overwritten() {
    let (site, web, _) = source().await;
    let (export, admin) = (site.export(&[]).await, site.admin().await);
    admin.patch(&web.path, json!({"name": "Renamed"})).await.is(200);
    site.anonymous().mailbox().await;
    site.assert_writes_nothing(async { drop(site.import(&export, &[]).await.succeeds(&[])) }).await;
    site.import(&export, &["--overwrite"]).await.succeeds(&["1 definition"]);
    assert_has(&admin.get(&web.path).await.is(200), json!({"name": "Shop"}));
}

#[tokio::test]
async fn an_import_gives_no_application_what_the_api_would_not_or_another_organizations_client_id() {
    let (site, ..) = source().await;
    let (export, other) = (site.export(&[]).await, Deployment::start().await);
    site.other_admin("acme").await;
    other.other_admin("acme").await;
    other.anonymous().mailbox().await;
    site.anonymous().mailbox().await;
    let into_acme = ["--organization", "acme", "--new-ids"];
    other.refuses(&export, &into_acme, &["Only organization 1 can set"]).await;
    site.refuses(export.replace(r#""orders""#, "null"), &into_acme, &["An application of another organization"]).await;
    let client_id = records(&export, "application")[0]["client_id"].to_string();
    other.refuses(export.replace(&client_id, r#""console""#), &["--new-ids"], &["the console's"]).await;
    other.refuses(export.replace("https://app", "http://app"), &["--new-ids"], &["Must use https"]).await;

    other.role("lead", 9, &["update_user_list"], Some(other.group("Sales").await)).await;
    let refusal = other.import(&export, &["--new-ids"]).await.fails(&[]);
    assert_eq!(refusal.remarks.matches("exists here with other rights").count(), 2, "for ada and for the service");
}

#[tokio::test]
async fn an_export_of_version_2_opens_whole() {
    let (sample, folder) = (include_str!("../../formats/export-2.jsonl"), scratch_folder());
    folder.path().import(sample, &[]).await.succeeds(&["1 user created"]);
    assert_eq!(folder.path().export(&[]).await, sample);
    let (site, expected) = (Deployment::over(folder).await, include_str!("../../formats/1-applications/expected.json"));
    let service = Application::of(&serde_json::from_str::<Value>(expected).unwrap()["service"], &site.anonymous());
    service.service().await.get("/directory/users").await.is(200);
}

#[tokio::test]
async fn a_deleted_application_comes_back_without_its_tokens_and_the_admins_are_told() {
    let (site, web, service) = source().await;
    let (tokens, held) =
        (web.tokens(&site.browser_of("ada").await, "openid offline_access").await, service.service().await);
    let export = site.export(&[]).await;
    for application in [&web, &service] {
        site.admin().await.delete(&application.path).await.is(204);
    }
    site.anonymous().mailbox().await;
    site.refuses(export.replace(r#""orders""#, r#""api:console""#), &["--new-ids"], &["not yours"]).await;
    let mails = site.mails_from(async { drop(site.import(&export, &["--new-ids"]).await.succeeds(&[])) }).await;
    assert_eq!(mails.iter().filter(|mail| mail.subject == "A new application was registered").count(), 2);
    web.holding(&tokens).get("/oidc/userinfo").await.is(401);
    web.refresh(&tokens).await.is(400);
    held.get("/directory/users").await.is(401);
    service.service().await.get("/directory/users").await.is(200);
}
