//! The Lambda authorizer, as the local stack serves it. `deploy/binaries.rs` runs the real binary.

use super::*;
use crate::support::faults::Fault;

const AUDIENCE: &str = "https://api.example.com";
const STAGE: &str = "arn:aws:execute-api:eu-west-1:123456789012:abc123/prod";

/// Of an HTTP API, then a REST API's two kinds.
pub fn events(header: &str) -> [Value; 3] {
    let arn = format!("{STAGE}/GET/orders/7");
    [
        json!({"version": "2.0", "type": "REQUEST", "routeArn": arn, "identitySource": ["GET /orders/{id}", header], "headers": {}}),
        json!({"type": "TOKEN", "methodArn": arn, "authorizationToken": header}),
        json!({"type": "REQUEST", "methodArn": arn, "headers": {"Authorization": header}}),
    ]
}

async fn scene() -> Scene {
    let scene =
        Scene::on(TestApp::with_settings(&[("ANAGRAFE_AUDIENCES", "other, https://api.example.com")]).await).await;
    let (admin, permissions) = (scene.app.admin().await, ["orders:read", "orders:write"]);
    admin.patch(&scene.web.path, json!({"audience": AUDIENCE, "token_permissions": permissions})).await.is(200);
    admin.patch(&scene.ada.path, json!({"permissions": permissions})).await.is(200);
    scene
}

async fn answers(app: &TestApp, header: &str) -> Vec<Value> {
    let ask = async |event| app.anonymous().post("/_authorizer", event).await.is(200);
    futures_util::future::join_all(events(header).map(ask)).await
}

async fn assert_refuses(app: &TestApp, header: &str) {
    let unauthorized = json!({"errorMessage": "Unauthorized"});
    assert_eq!(answers(app, header).await, [json!({"isAuthorized": false}), unauthorized.clone(), unauthorized]);
}

#[tokio::test]
async fn each_kind_of_gateway_gets_the_user_the_organization_and_the_permissions_of_this_moment() {
    let scene = scene().await;
    let header =
        format!("bearer {}", text(&scene.tokens(json!({"scope": "openid orders:read"})).await, "access_token"));
    let context = json!({"sub": "2", "user_id": 2, "org_id": 1, "client_id": scene.web.client_id, "aud": AUDIENCE,
        "scope": "openid orders:read", "permissions": ["orders:read", "orders:write"], "amr": ["pwd"]});
    let statement = json!({"Action": "execute-api:Invoke", "Effect": "Allow", "Resource": format!("{STAGE}/*")});
    let by_policy = json!({"principalId": "2", "policyDocument": {"Version": "2012-10-17", "Statement": [statement]},
        "context": merged(context.clone(), json!({"permissions": "orders:read orders:write", "amr": "pwd"}))});
    assert_eq!(
        answers(&scene.app, &header).await,
        [json!({"isAuthorized": true, "context": context}), by_policy.clone(), by_policy]
    );

    scene.app.admin().await.delete("/directory/permissions/orders:read").await.is(204);
    assert_has(
        &answers(&scene.app, &header).await[0]["context"],
        json!({"scope": "openid", "permissions": ["orders:write"]}),
    );
    let service = scene.app.application("service", json!({"audience": AUDIENCE})).await.service().await;
    let context = answers(&scene.app, service.token()).await[0]["context"].clone();
    assert!(text(&context, "sub").starts_with("service:") && context.get("user_id").is_none(), "{context}");
}

#[tokio::test]
async fn it_sees_a_sign_out_and_a_lock_at_once() {
    let scene = scene().await;
    let tokens = scene.tokens(json!({})).await;
    let elsewhere = scene.web.tokens(&scene.app.browser_of("ada").await, "openid").await;
    scene.browser.open(&with_query("/oidc/logout", json!({"id_token_hint": tokens["id_token"]}))).await.is(200);
    assert_refuses(&scene.app, text(&tokens, "access_token")).await;
    assert_eq!(answers(&scene.app, text(&elsewhere, "access_token")).await[0]["isAuthorized"], true);
    scene.app.admin().await.patch(&scene.ada.path, json!({"status": "locked"})).await.is(200);
    assert_refuses(&scene.app, text(&elsewhere, "access_token")).await;
}

#[tokio::test]
async fn it_takes_only_access_tokens_of_the_listed_audiences() {
    let scene = scene().await;
    let (tokens, unlisted) =
        (scene.tokens(json!({"scope": OFFLINE})).await, scene.app.application("web", json!({})).await);
    let other = unlisted.tokens(&scene.browser, "openid").await;
    let forged = unsigned(text(&tokens, "access_token"));
    for token in [
        text(&tokens, "id_token"),
        text(&tokens, "refresh_token"),
        text(&other, "access_token"),
        scene.ada.token(),
        &forged,
        "",
    ] {
        assert_refuses(&scene.app, &format!("Bearer {token}")).await;
    }
    assert!(!log_lines(&format!("ANAGRAFE_AUDIENCES does not list api:{}", unlisted.client_id)).is_empty());
    scene.app.advance(15 * MINUTE);
    assert_refuses(&scene.app, text(&tokens, "access_token")).await;

    let unset = Scene::controlled().await;
    assert_refuses(&unset.app, text(&unset.tokens(json!({})).await, "access_token")).await;
}

#[tokio::test]
async fn an_outage_or_an_unknown_event_is_a_failure_and_no_verdict() {
    let scene = scene().await;
    let tokens = scene.tokens(json!({})).await;
    assert_eq!(
        scene.app.anonymous().post("/_authorizer", json!({})).await.is(200),
        json!({"errorMessage": "Unknown event"})
    );
    scene.app.faults().fail("BatchGetItem", Fault::Throttle, usize::MAX);
    assert_eq!(
        answers(&scene.app, text(&tokens, "access_token")).await,
        vec![json!({"errorMessage": "Unavailable"}); 3]
    );
}
