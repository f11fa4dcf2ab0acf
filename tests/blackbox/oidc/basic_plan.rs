//! The OpenID Foundation's Basic OP plan, restated. Each test has the name of its own there. This is no certification.

use aws_lc_rs::digest::{SHA256, digest};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use super::*;

async fn assert_signs_in(changes: Value) {
    let scene = Scene::start().await;
    scene.identity(&scene.tokens(changes).await).await;
}

/// All that userinfo gives for these scopes beside `sub` and `org_id`.
async fn claims_for(scope: &str) -> Value {
    let scene = Scene::start().await;
    let mut claims = scene.userinfo(&scene.tokens(json!({"scope": scope})).await).await.is(200);
    claims.as_object_mut().unwrap().retain(|name, _| !["sub", "org_id"].contains(&name.as_str()));
    claims
}

/// `auth_time` before and after a second request, made two seconds later.
async fn auth_times(changes: Value, asks_again: bool) -> [i64; 2] {
    let scene = Scene::controlled().await;
    let first = scene.identity(&scene.tokens(json!({})).await).await;
    scene.app.advance(2);
    let second = if asks_again { scene.sign_in(changes).await } else { scene.ask(changes).await };
    [first, scene.identity(&scene.finish(second).await).await].map(|claims| claims["auth_time"].as_i64().unwrap())
}

fn request_object(claims: Value) -> String {
    format!("{}.{}.", URL_SAFE_NO_PAD.encode(r#"{"alg":"none"}"#), URL_SAFE_NO_PAD.encode(claims.to_string()))
}

#[tokio::test]
async fn server() {
    let scene = Scene::start().await;
    let (first, second) = (scene.sign_in(json!({"nonce": "a nonce"})).await, scene.ask(json!({})).await);
    // Each names a session of its own, by 96 random bits, and is signed.
    let sessions = [&first, &second].map(|redirect| claims(&redirect.code())["sid"].as_str().unwrap().to_owned());
    assert!(sessions[0] != sessions[1] && sessions[0].len() == 24);
    let tokens = scene.finish(first).await;
    assert_has(&tokens, json!({"token_type": "Bearer", "expires_in": 900, "scope": "openid"}));
    let identity = scene.identity(&tokens).await;
    let hash = digest(&SHA256, text(&tokens, "access_token").as_bytes());
    assert_has(&identity, json!({"nonce": "a nonce", "at_hash": URL_SAFE_NO_PAD.encode(&hash.as_ref()[..16])}));
    let names: Vec<_> = identity.as_object().unwrap().keys().map(String::as_str).collect();
    assert_eq!(names.join(" "), "iss sub aud iat exp token_use auth_time amr sid nonce at_hash org_id");
    assert!((identity["iat"].as_i64().unwrap() - jiff::Timestamp::now().as_second()).abs() < 5 * MINUTE);
    assert_eq!(identity["exp"].as_i64(), identity["iat"].as_i64().map(|at| at + 900));
}

#[tokio::test]
async fn response_type_missing() {
    let scene = Scene::start().await;
    let refusal = scene.ask(json!({"response_type": null, "ui_locales": "it"})).await;
    refusal.refuses_with("invalid_request");
    assert_eq!([refusal.parameter("state").unwrap(), refusal.parameter("iss").unwrap()], ["a state", &scene.app.url]);
}

#[tokio::test]
async fn idtoken_signature() {
    let scene = Scene::start().await;
    let header = jsonwebtoken::decode_header(text(&scene.tokens(json!({})).await, "id_token")).unwrap();
    let keys = scene.app.anonymous().get("/oidc/jwks.json").await.is(200);
    assert_eq!((header.alg, pluck(&keys["keys"], "kid")), (Algorithm::RS256, vec![json!(header.kid)]));
}

#[tokio::test]
async fn idtoken_unsigned() {
    let metadata = TestApp::start().await.anonymous().get("/.well-known/openid-configuration").await.is(200);
    assert_eq!(metadata["id_token_signing_alg_values_supported"], json!(["RS256"]), "none is not offered");
}

#[tokio::test]
async fn userinfo_get() {
    let scene = Scene::start().await;
    let tokens = scene.tokens(json!({})).await;
    let answer = scene.userinfo(&tokens).await;
    assert_eq!(answer.is(200), json!({"sub": scene.identity(&tokens).await["sub"], "org_id": 1}));
    assert_eq!(answer.header("content-type"), "application/json");
}

#[tokio::test]
async fn userinfo_post_header() {
    let scene = Scene::start().await;
    let holder = scene.web.holding(&scene.tokens(json!({})).await);
    assert_eq!(holder.post(USERINFO, Value::Null).await.is(200)["sub"], scene.ada.id.to_string());
}

#[tokio::test]
async fn userinfo_post_body() {
    let scene = Scene::start().await;
    let tokens = scene.tokens(json!({})).await;
    let form = [("access_token", text(&tokens, "access_token"))];
    assert_eq!(scene.app.anonymous().form("POST", USERINFO, &form).await.is(200)["sub"], scene.ada.id.to_string());
    assert_refused(scene.web.holding(&tokens).form("POST", USERINFO, &form).await, 400, "invalid_request");
}

#[tokio::test]
async fn ensure_request_without_nonce_succeeds_for_code_flow() {
    let scene = Scene::start().await;
    assert_eq!(scene.identity(&scene.tokens(json!({})).await).await.get("nonce"), None);
}

#[tokio::test]
async fn scope_profile() {
    let claims = claims_for("openid profile").await;
    let names = json!({"name": "Ada Conti", "given_name": "Ada", "family_name": "Conti", "preferred_username": "ada"});
    assert_eq!(claims, merged(names, json!({"locale": "en-GB", "updated_at": claims["updated_at"].as_i64().unwrap()})));
}

/// The plan warns of an address in the ID token. It is there all the same, since Auth.js looks nowhere else.
#[tokio::test]
async fn scope_email() {
    assert_eq!(claims_for("openid email").await, json!({"email": "ada@example.com", "email_verified": false}));
}

#[tokio::test]
async fn scope_address() {
    let address = json!({"street_address": "Via Zamboni 33", "locality": "Bologna", "postal_code": "40126"});
    assert_eq!(claims_for("openid address").await, json!({"address": address}));
}

#[tokio::test]
async fn scope_phone() {
    assert_eq!(
        claims_for("openid phone").await,
        json!({"phone_number": "+39 051 000000", "phone_number_verified": false})
    );
}

#[tokio::test]
async fn scope_all() {
    let claims = claims_for("openid profile email address phone").await;
    assert!(["name", "email", "address", "phone_number"].iter().all(|name| claims.get(name).is_some()), "{claims}");
}

#[tokio::test]
async fn alternate_happy_flow() {
    let scene = Scene::start().await;
    let request = scene.web.request(json!({"scope": "email openid"}));
    let reversed: Vec<_> = request.split_once('?').unwrap().1.split('&').rev().collect();
    let page = scene.browser.open(&format!("/oidc/authorize?{}", reversed.join("&"))).await;
    let tokens = scene.finish(scene.browser.submit(&page, &[("password", PASSWORD), ("login", "ada")]).await).await;
    assert_eq!(scene.identity(&tokens).await["email"], "ada@example.com");
}

#[tokio::test]
async fn display_page() {
    assert_signs_in(json!({"display": "page"})).await;
}

#[tokio::test]
async fn display_popup() {
    assert_signs_in(json!({"display": "popup"})).await;
}

#[tokio::test]
async fn prompt_login() {
    let [first, second] = auth_times(json!({"prompt": "login"}), true).await;
    assert!(second > first);
}

#[tokio::test]
async fn prompt_none_not_logged_in() {
    Scene::start().await.ask(json!({"prompt": "none"})).await.refuses_with("login_required");
}

#[tokio::test]
async fn prompt_none_logged_in() {
    let [first, second] = auth_times(json!({"prompt": "none"}), false).await;
    assert_eq!(first, second);
}

#[tokio::test]
async fn max_age_1() {
    let [first, second] = auth_times(json!({"max_age": "1"}), true).await;
    assert!((first + 2..first + 5 * MINUTE).contains(&second));
}

#[tokio::test]
async fn max_age_10000() {
    let [first, second] = auth_times(json!({"max_age": "10000"}), false).await;
    assert_eq!(first, second);
}

#[tokio::test]
async fn ensure_request_with_unknown_parameter_succeeds() {
    assert_signs_in(json!({"extra": "foobar", "extra[nested]": "too"})).await;
}

#[tokio::test]
async fn id_token_hint() {
    let scene = Scene::start().await;
    let hinted = json!({"prompt": "none", "id_token_hint": scene.tokens(json!({})).await["id_token"]});
    scene.identity(&scene.finish(scene.ask(hinted.clone()).await).await).await;
    let other = scene.app.browser_of("admin").await;
    other.open(&scene.web.request(hinted.clone())).await.refuses_with("login_required");
    let with_a_page = merged(hinted, json!({"prompt": null}));
    scene.web.sign_in(&other, "admin", with_a_page.clone()).await.refuses_with("login_required");
    scene.web.sign_in(&other, "ada", with_a_page).await.code();
}

#[tokio::test]
async fn login_hint() {
    let scene = Scene::start().await;
    scene.ask(json!({"login_hint": "ada@example.com"})).await.says(200, r#"value="ada@example.com""#);
    scene.tokens(json!({"login_hint": "buffy@example.com"})).await;
}

#[tokio::test]
async fn ui_locales() {
    assert_signs_in(json!({"ui_locales": "se"})).await;
}

#[tokio::test]
async fn claims_locales() {
    assert_signs_in(json!({"claims_locales": "se"})).await;
}

/// The plan warns that there is no `acr`.
#[tokio::test]
async fn ensure_request_with_acr_values_succeeds() {
    assert_signs_in(json!({"acr_values": "1 2"})).await;
}

#[tokio::test]
async fn codereuse() {
    let scene = Scene::start().await;
    let code = scene.sign_in(json!({})).await.code();
    scene.web.exchange(&code).await.is(200);
    for _ in 0..2 {
        assert_refused(scene.web.exchange(&code).await, 400, "invalid_grant");
    }
}

#[tokio::test]
async fn codereuse_30seconds() {
    let scene = Scene::controlled().await;
    let code = scene.sign_in(json!({"scope": OFFLINE})).await.code();
    let tokens = scene.web.exchange(&code).await.is(200);
    scene.app.advance(30);
    scene.userinfo(&tokens).await.is(200);
    assert_refused(scene.web.exchange(&code).await, 400, "invalid_grant");
    scene.userinfo(&tokens).await.is(401);
    assert_refused(scene.web.refresh(&tokens).await, 400, "invalid_grant");
}

#[tokio::test]
async fn ensure_registered_redirect_uri() {
    Scene::start().await.ask(json!({"redirect_uri": format!("{CALLBACK}/other")})).await.stays(400, "redirect_uri");
}

#[tokio::test]
async fn ensure_post_request_succeeds() {
    let scene = Scene::start().await;
    let fields = [
        ("client_id", &*scene.web.client_id),
        ("redirect_uri", CALLBACK),
        ("response_type", "code"),
        ("scope", "openid"),
        ("state", "a state"),
    ];
    let page = scene.browser.post("/oidc/authorize", &fields).await;
    scene.finish(scene.browser.submit(&page, &[("login", "ada"), ("password", PASSWORD)]).await).await;

    // From the application's own site, the post has no cookies and the GET after it does.
    let onward =
        scene.app.browser().with_header("origin", "https://app.example.com").post("/oidc/authorize", &fields).await;
    scene.identity(&scene.finish(scene.browser.open(onward.location().as_str()).await).await).await;
}

#[tokio::test]
async fn server_client_secret_post() {
    let scene = Scene::start().await;
    let (code, web) = (scene.sign_in(json!({})).await.code(), &scene.web);
    let form = [
        ("grant_type", "authorization_code"),
        ("code", &code),
        ("redirect_uri", CALLBACK),
        ("client_id", &web.client_id),
        ("client_secret", &web.secret),
    ];
    scene.identity(&scene.app.anonymous().form("POST", "/oidc/token", &form).await.is(200)).await;
}

#[tokio::test]
async fn request_uri_unsigned_supported_correctly_or_rejected_as_unsupported() {
    let request = json!({"request_uri": "https://app.example.com/request"});
    Scene::start().await.ask(request).await.refuses_with("request_uri_not_supported");
}

#[tokio::test]
async fn unsigned_request_object_supported_correctly_or_rejected_as_unsupported() {
    let request = json!({"request": request_object(json!({"nonce": "inside"}))});
    Scene::start().await.ask(request).await.refuses_with("request_not_supported");
}

/// The plan warns that userinfo then has no `name`, which needs the scope `profile`.
#[tokio::test]
async fn claims_essential() {
    assert_signs_in(json!({"claims": r#"{"userinfo": {"name": {"essential": true}}}"#})).await;
}

#[tokio::test]
async fn ensure_request_object_with_redirect_uri() {
    let inside = request_object(json!({"redirect_uri": CALLBACK}));
    let request = json!({"request": inside, "redirect_uri": format!("{CALLBACK}_invalid")});
    Scene::start().await.ask(request).await.stays(400, "redirect_uri");
}

#[tokio::test]
async fn refresh_token() {
    let scene = Scene::controlled().await;
    let tokens = scene.tokens(json!({"scope": OFFLINE, "prompt": "consent"})).await;
    assert_refused(scene.app.application("web", json!({})).await.refresh(&tokens).await, 400, "invalid_grant");
    scene.app.advance(2);
    let answer = scene.web.refresh(&tokens).await;
    let (first, second) = (scene.identity(&tokens).await, scene.identity(&answer.is(200)).await);
    assert_eq!(answer.header("cache-control"), "no-store");
    assert_ne!(answer.body["access_token"], tokens["access_token"]);
    assert!(second["auth_time"] == first["auth_time"] && second["iat"].as_i64() > first["iat"].as_i64());
    scene.userinfo(&answer.body).await.is(200);
}

#[tokio::test]
async fn ensure_request_with_valid_pkce_succeeds() {
    let scene = Scene::start().await;
    let code = scene.sign_in(json!({"code_challenge": CHALLENGE, "code_challenge_method": "S256"})).await.code();
    let form = [
        ("grant_type", "authorization_code"),
        ("code", &code),
        ("redirect_uri", CALLBACK),
        ("code_verifier", VERIFIER),
    ];
    scene.identity(&scene.web.call("token", &form).await.is(200)).await;
}
