use jsonwebtoken::jwk::JwkSet;
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, Validation};

use super::*;

#[tokio::test]
async fn another_service_can_check_access_tokens_and_no_other_kind() {
    let app = TestApp::start().await;
    let link = app.pending_customer("ada").await;
    let tokens = app.login("admin", PASSWORD).await.is(200);
    let published = app.anonymous().get("/.well-known/jwks.json").await.is(200);
    assert_eq!(published["keys"][0].get("d"), None);
    let keys: JwkSet = serde_json::from_value(published).unwrap();
    let check = |token: &str| {
        let key = DecodingKey::from_jwk(keys.find(&jsonwebtoken::decode_header(token)?.kid.unwrap()).unwrap())?;
        let mut validation = Validation::new(Algorithm::EdDSA);
        validation.set_audience(&["anagrafe"]);
        validation.set_issuer(&[&app.url]);
        jsonwebtoken::decode::<Value>(token, &key, &validation).map(|token| token.claims)
    };
    let access = check(tokens["access_token"].as_str().unwrap()).unwrap();
    assert_has(&access, json!({"sub": "1", "purpose": "access"}));
    assert!(access["sid"].is_string());
    assert!(check(tokens["refresh_token"].as_str().unwrap()).is_err());
    assert!(check(&link).is_err());
}

#[tokio::test]
async fn each_token_works_for_its_own_purpose_only() {
    let app = TestApp::start().await;
    let verification = app.pending_customer("ada").await;
    let reset_link = forgot(&app, "ada@example.com").await.token();
    let tokens = app.login("admin", PASSWORD).await.is(200);
    let (access, refresh_token) = (tokens["access_token"].as_str().unwrap(), tokens["refresh_token"].as_str().unwrap());
    app.assert_writes_nothing(async {
        for token in [refresh_token, &verification, &reset_link] {
            app.bearer(token).get("/identity/me").await.is(401);
        }
        for token in [access, &verification, &reset_link] {
            refresh(&app, &json!({"refresh_token": token})).await.is(401);
        }
        for token in [access, refresh_token, &reset_link] {
            app.verify(token, PASSWORD).await.is(400);
        }
        for token in [access, refresh_token, &verification] {
            reset(&app, token).await.is(400);
        }
        for token in [refresh_token, &reset_link] {
            app.bearer(token).put("/users/customers/enable-me", Value::Null).await.is(401);
        }
    })
    .await;
}

#[tokio::test]
async fn altered_and_foreign_tokens_are_refused() {
    let (app, elsewhere) = (TestApp::start().await, TestApp::start().await);
    let (admin, ada) = (app.admin().await, app.member("ada", json!({})).await);
    let (ours, theirs): (Vec<_>, Vec<_>) = (ada.token().split('.').collect(), admin.token().split('.').collect());
    let public_key = app.anonymous().get("/.well-known/jwks.json").await.is(200)["keys"][0].take();
    let header = Header { kid: public_key["kid"].as_str().map(str::to_owned), ..Header::new(Algorithm::HS256) };
    let as_a_secret =
        EncodingKey::from_urlsafe_base64_secret(&format!("{}=", public_key["x"].as_str().unwrap())).unwrap();
    let forgeries = [
        [ours[0], theirs[1], ours[2]].join("."),
        unsigned(admin.token()),
        jsonwebtoken::encode(&header, &claims(admin.token()), &as_a_secret).unwrap(),
        elsewhere.admin().await.token().to_owned(),
    ];
    for forgery in forgeries {
        app.bearer(&forgery).get("/identity/me").await.is(401);
    }
}

#[tokio::test]
async fn the_auth_scheme_is_case_insensitive() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    for (scheme, status) in [("bearer", 200), ("BEARER ", 200), ("Basic", 401)] {
        admin.with_header("authorization", &format!("{scheme} {}", admin.token())).get("/identity/me").await.is(status);
    }
}

#[tokio::test]
async fn the_table_holds_no_password_and_no_token() {
    let app = TestApp::start().await;
    app.customer("ada").await.post("/self/reset-password", Value::Null).await.is(200);
    app.login(PASSWORD, "typed in the wrong box").await.is(401);
    app.anonymous().post("/identity/password/forgot", json!({"email": "ada@example.com"})).await.is(202);
    let table = format!("{:?}", app.items().await);
    let generated = app.mails_to("ada@example.com").await[1].password();
    assert!(table.contains("$argon2id$v=19$m=19456,t=2,p=1$"));
    assert!(!table.contains(PASSWORD) && !table.contains(&generated) && !table.contains("eyJ0eXAi"));
}
