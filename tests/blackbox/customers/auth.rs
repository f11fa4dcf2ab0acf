use super::bad_fields;
use crate::support::*;

pub fn with_cookie_of(client: &Client, answer: &Answer) -> Client {
    client.with_header("cookie", answer.header("set-cookie").split(';').next().unwrap())
}

async fn login(app: &TestApp, name: &str, extra: Value) -> Answer {
    app.anonymous().post("/auth/login", merged(json!({"username": name, "password": PASSWORD}), extra)).await
}

fn access_token(answer: &Answer) -> String {
    answer.is(200)["access_token"]["value"].as_str().unwrap().to_owned()
}

#[tokio::test]
async fn the_token_lasts_ten_minutes_and_says_who_it_is() {
    let app = TestApp::start().await;
    let ada = app.customer("ada").await;
    let answer = login(&app, "ada", json!({})).await;
    let token = claims(&access_token(&answer));
    assert_has(
        &token,
        json!({"id": ada.id, "username": "ada", "is_operator": false, "exp": token["iat"].as_i64().unwrap() + 600}),
    );
    assert_eq!(answer.body["access_token"]["expiration"], token["exp"].as_i64().unwrap() * 1000);
    assert_eq!(claims(&access_token(&login(&app, "admin", json!({})).await))["is_operator"], true);
}

#[tokio::test]
async fn the_status_is_told_only_after_the_right_password() {
    let app = TestApp::start().await;
    app.pending_customer("ada").await;
    let wrong = login(&app, "ada", json!({"password": "a wrong guess"})).await.is(401);
    assert_eq!(login(&app, "nobody", json!({})).await.is(401), wrong);
    login(&app, "ada", json!({})).await.says(403, "verified");
    assert_eq!(bad_fields(&app.anonymous().post("/auth/login", json!({})).await), ["username", "password"]);
}

#[tokio::test]
async fn the_cookie_persists_only_when_asked_to_and_refreshes() {
    let app = TestApp::start().await;
    for remember in [false, true] {
        let first = login(&app, "admin", json!({"remember_me": remember})).await;
        let second = with_cookie_of(&app.anonymous(), &first).post("/auth/refresh", Value::Null).await;
        app.bearer(&access_token(&second)).get("/users/operators/admin").await.is(200);
        assert_ne!(first.header("set-cookie"), second.header("set-cookie"));
        for cookie in [first.header("set-cookie"), second.header("set-cookie")] {
            assert!(
                ["HttpOnly", "SameSite=Strict", "Path=/auth"].iter().all(|attribute| cookie.contains(attribute)),
                "{cookie}"
            );
            assert_eq!((cookie.contains("Max-Age=2592000"), cookie.contains("Secure")), (remember, false));
        }
    }
    app.anonymous().post("/auth/refresh", Value::Null).await.is(401);
}

#[tokio::test]
async fn over_https_the_cookie_is_secure_and_crosses_sites_only_for_listed_front_ends() {
    for (origins, same_site) in
        [("", "SameSite=Strict"), ("*", "SameSite=Strict"), ("https://app.example", "SameSite=None")]
    {
        let app = TestApp::with_settings(&[
            ("ANAGRAFE_PUBLIC_URL", "https://id.example.com"),
            ("ANAGRAFE_CORS_ORIGINS", origins),
        ])
        .await;
        let answer = login(&app, "admin", json!({})).await;
        assert!(answer.header("set-cookie").contains("Secure") && answer.header("set-cookie").contains(same_site));
    }
}

#[tokio::test]
async fn logout_ends_the_session_by_cookie_or_by_token() {
    let app = TestApp::start().await;
    for by_cookie in [true, false] {
        let answer = login(&app, "admin", json!({})).await;
        let (cookie, bearer) = (with_cookie_of(&app.anonymous(), &answer), app.bearer(&access_token(&answer)));
        let logout = if by_cookie { &cookie } else { &bearer }.post("/auth/logout", Value::Null).await;
        logout.is(204);
        assert!(logout.header("set-cookie").contains("Max-Age=0"));
        bearer.get("/users/operators/admin").await.is(401);
        cookie.post("/auth/refresh", Value::Null).await.is(401);
    }
    app.anonymous().post("/auth/logout", Value::Null).await.is(204);
}

#[tokio::test]
async fn our_cookie_is_found_beside_others_of_its_name() {
    // Kept out of SAM's gateway, which passes on only the first cookie of a name.
    let app = TestApp::controlled().await;
    for pattern in
        ["refresh_token=foreign; OURS", "OURS; refresh_token=foreign", "refresh_token=; OURS; x; refresh_token=a.b.c"]
    {
        let with_cookies = |answer: &Answer| {
            let ours = answer.header("set-cookie").split(';').next().unwrap();
            app.anonymous().with_header("cookie", &pattern.replace("OURS", ours))
        };
        let refreshed = with_cookies(&login(&app, "admin", json!({})).await).post("/auth/refresh", Value::Null).await;
        let bearer = app.bearer(&access_token(&refreshed));
        with_cookies(&refreshed).post("/auth/logout", Value::Null).await.is(204);
        bearer.get("/identity/me").await.is(401);
    }
}

#[tokio::test]
async fn a_form_on_a_site_that_is_not_named_neither_signs_in_nor_out() {
    for origins in ["", "*", "https://*.app.example"] {
        let app = TestApp::with_settings(&[
            ("ANAGRAFE_PUBLIC_URL", "https://id.example.com/api"),
            ("ANAGRAFE_CORS_ORIGINS", origins),
        ])
        .await;
        let browser = with_cookie_of(&app.anonymous(), &login(&app, "admin", json!({})).await);
        let (fields, json) = (
            [("username", "admin"), ("password", PASSWORD)],
            json!({"username": "admin", "password": PASSWORD}).to_string(),
        );
        let foreign = [("origin", "https://evil.example"), ("origin", "null"), ("sec-fetch-site", "cross-site")];
        for page in foreign.map(|(name, value)| browser.with_header(name, value)) {
            let forgeries = async {
                let refusal = page.form("POST", "/auth/login", &fields).await;
                refusal.says(403, "ANAGRAFE_CORS_ORIGINS");
                assert!(!refusal.headers.contains_key("set-cookie"));
                for label in ["text/plain", "application/json; a=b, text/plain"] {
                    page.raw("POST", "/auth/login", label, json.clone()).await.is(403);
                }
                for path in ["/auth/refresh", "/auth/logout"] {
                    page.post(path, Value::Null).await.is(403);
                }
            };
            app.assert_writes_nothing(forgeries).await;
        }
        let from = |origin: &str| browser.with_header("origin", origin);
        from("https://id.example.com").form("POST", "/auth/login", &fields).await.is(200);
        let through_its_own_proxy = from("http://localhost:3000").with_header("sec-fetch-site", "same-origin");
        through_its_own_proxy.post("/auth/refresh", Value::Null).await.is(200);
        let named = from("https://shop.app.example").form("POST", "/auth/login", &fields).await;
        named.is(if origins.contains("app") { 200 } else { 403 });
    }
}
