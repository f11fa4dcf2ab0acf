//! The OpenID Foundation's Config OP plan, restated. This is no certification.

use super::*;

const ISSUER: &str = "https://id.example.com";

async fn app_and_metadata() -> (TestApp, Value) {
    let app = TestApp::with_settings(&[("ANAGRAFE_PUBLIC_URL", "https://id.example.com/")]).await;
    let answer = app.anonymous().with_header("host", "evil.example").get("/.well-known/openid-configuration").await;
    assert_eq!(answer.header("content-type"), "application/json");
    (app, answer.is(200))
}

#[tokio::test]
async fn the_document_is_json_under_the_issuer_that_it_names() {
    assert_eq!(app_and_metadata().await.1["issuer"], ISSUER);
}

#[tokio::test]
async fn every_endpoint_is_https_and_answers_and_the_keys_can_be_fetched() {
    let (app, metadata) = app_and_metadata().await;
    let path = |name: &str| text(&metadata, name).strip_prefix(ISSUER).unwrap().to_owned();
    for name in ["authorization", "token", "userinfo", "revocation", "introspection", "end_session"] {
        let status = app.anonymous().post(&path(&format!("{name}_endpoint")), Value::Null).await.status;
        assert!([200, 400, 401].contains(&status), "{name}: {status}");
    }
    let keys = app.anonymous().get(&path("jwks_uri")).await.is(200)["keys"].clone();
    assert_has(&keys[0], json!({"kty": "RSA", "alg": "RS256", "use": "sig", "e": "AQAB"}));
    assert_eq!(keys[0].as_object().unwrap().keys().collect::<Vec<_>>(), ["kty", "alg", "use", "kid", "n", "e"]);
    assert_eq!(pluck(&app.anonymous().get("/.well-known/jwks.json").await.is(200)["keys"], "alg"), ["EdDSA"]);
}

#[tokio::test]
async fn the_types_are_valid_and_rs256_is_offered() {
    let expected = json!({
        "response_types_supported": ["code"],
        "subject_types_supported": ["public"],
        "grant_types_supported": ["authorization_code", "refresh_token", "client_credentials"],
        "id_token_signing_alg_values_supported": ["RS256"],
    });
    assert_has(&app_and_metadata().await.1, expected);
}

#[tokio::test]
async fn scopes_locales_and_challenge_methods_are_well_formed() {
    let (_, metadata) = app_and_metadata().await;
    assert_eq!(metadata["scopes_supported"][0], "openid");
    assert_has(&metadata, json!({"ui_locales_supported": ["en", "it"], "code_challenge_methods_supported": ["S256"]}));
}

#[tokio::test]
async fn claims_are_listed_and_request_objects_are_said_to_be_unsupported() {
    let (_, metadata) = app_and_metadata().await;
    assert_has(&metadata, json!({"request_uri_parameter_supported": false, "request_parameter_supported": false}));
    let scene = Scene::start().await;
    let claims =
        scene.userinfo(&scene.tokens(json!({"scope": "openid profile email phone address groups"})).await).await;
    for name in claims.is(200).as_object().unwrap().keys() {
        assert!(metadata["claims_supported"].as_array().unwrap().contains(&json!(name)), "{name}");
    }
}
