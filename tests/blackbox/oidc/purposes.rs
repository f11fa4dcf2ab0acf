//! No token works for another purpose, application or organization.

use super::*;

const CONTRACTS: [&str; 5] =
    ["/users/operators/admin", "/api/users/info/", "/api/v1/users/", "/v1/users/self", "/api/account/info"];

#[tokio::test]
async fn each_kind_of_token_works_in_its_own_place_and_in_no_other() {
    let app = TestApp::start().await;
    let (web, browser) = (app.application("web", json!({"api_access": true})).await, app.browser_of("admin").await);
    let (tokens, own) = (web.tokens(&browser, OFFLINE).await, app.login("admin", PASSWORD).await.is(200));
    let access = text(&tokens, "access_token");
    let (head, signature) = (access.split('.').next().unwrap(), access.rsplit('.').next().unwrap());
    let other_claims =
        text(&web.tokens(&browser, "openid").await, "access_token").split('.').nth(1).unwrap().to_owned();
    let all = [
        ("unsigned", unsigned(access), vec![]),
        ("altered", format!("{head}.{other_claims}.{signature}"), vec![]),
        ("ID", text(&tokens, "id_token").to_owned(), vec!["hint"]),
        ("access", access.to_owned(), vec!["userinfo", "introspection", "API"]),
        ("refresh", text(&tokens, "refresh_token").to_owned(), vec!["introspection", "refresh"]),
        ("code", browser.open(&web.request(json!({}))).await.code(), vec!["exchange"]),
        ("cookie", browser.cookie("anagrafe_sign_in").unwrap(), vec!["cookie"]),
        ("API access", text(&own, "access_token").to_owned(), vec!["API", "contract"]),
        ("API refresh", text(&own, "refresh_token").to_owned(), vec!["API refresh"]),
        ("link", app.forgot("admin@example.com").await[0].token(), vec!["link"]),
    ];
    for (kind, token, expected) in all {
        let (bearer, as_refresh) = (app.bearer(&token), json!({"refresh_token": token}));
        let with_cookie = app.browser().with_header("cookie", &format!("anagrafe_sign_in={token}"));
        let hinted = web.request(json!({"prompt": "none", "id_token_hint": token}));
        let places = [
            ("userinfo", bearer.get(USERINFO).await.status == 200),
            ("introspection", web.introspect(&token).await["active"] == true),
            ("API", bearer.get("/identity/me").await.status == 200),
            ("contract", bearer.get(CONTRACTS[1]).await.status == 200),
            ("refresh", web.refresh(&as_refresh).await.status == 200),
            ("API refresh", app.anonymous().post("/identity/refresh", as_refresh).await.status == 200),
            ("exchange", web.exchange(&token).await.status == 200),
            ("cookie", with_cookie.open(&web.request(json!({}))).await.status == 303),
            ("hint", browser.open(&hinted).await.parameter("code").is_some()),
            ("link", app.anonymous().get(&format!("{RESET}?t={token}")).await.status == 200),
        ];
        let works_at: Vec<_> = places.into_iter().filter_map(|(place, works)| works.then_some(place)).collect();
        assert_eq!(works_at, expected, "the {kind} token");
    }
}

#[tokio::test]
async fn an_applications_token_opens_the_api_only_with_api_access_and_never_a_contract() {
    let app = TestApp::start().await;
    let (admin, web) = (app.admin().await, app.application("web", json!({"all_organizations": true})).await);
    let browser = app.browser_of("admin").await;
    app.other_admin("acme").await;
    let (their_browser, mut earlier) = (app.browser_of("acme@example.com").await, app.anonymous());
    for (api_access, status) in [(false, 401), (true, 200), (false, 401)] {
        admin.patch(&web.path, json!({"api_access": api_access})).await.is(200);
        let ours = web.holding(&web.tokens(&browser, "openid").await);
        let theirs = web.holding(&web.tokens(&their_browser, "openid").await);
        // It must be on both when a token is made and when it is used.
        std::mem::replace(&mut earlier, ours.clone()).get("/identity/me").await.is(401);
        for path in ["/identity/me", "/directory/users"] {
            ours.get(path).await.is(status);
            theirs.get(path).await.says(401, "api_access");
            browser.client().get(path).await.is(401);
        }
        for path in CONTRACTS {
            admin.get(path).await.is(200);
            ours.get(path).await.is(401);
        }
        ours.put("/users/customers/enable-me", Value::Null).await.is(401);
        theirs.get(USERINFO).await.is(200);
    }
}

#[tokio::test]
async fn an_application_admits_its_own_organization_for_as_long_as_it_is_set_to() {
    let scene = Scene::start().await;
    let (admin, stranger) = (scene.app.admin().await, scene.app.other_admin("acme").await);
    let (theirs, browser) = (stranger.register("web", json!({})).await, scene.app.browser_of("acme@example.com").await);
    theirs.sign_in(&scene.browser, "ada", json!({})).await.stays(200, "cannot use this application");
    browser.open(&scene.web.request(json!({}))).await.stays(200, "<bdi>acme@example.com</bdi> cannot use this");
    browser.open(&scene.web.request(json!({"prompt": "none"}))).await.refuses_with("login_required");

    admin.patch(&scene.web.path, json!({"all_organizations": true})).await.is(200);
    let (tokens, code) =
        (scene.web.tokens(&browser, OFFLINE).await, browser.open(&scene.web.request(json!({}))).await.code());
    assert_eq!(scene.userinfo(&tokens).await.is(200)["org_id"], 2);
    admin.patch(&scene.web.path, json!({"all_organizations": false})).await.is(200);
    scene.userinfo(&tokens).await.is(401);
    assert_refused(scene.web.refresh(&tokens).await, 400, "invalid_grant");
    assert_refused(scene.web.exchange(&code).await, 400, "invalid_grant");
}

#[tokio::test]
async fn introspection_answers_only_about_the_callers_own_tokens_audience_or_organization() {
    let app = TestApp::start().await;
    let (stranger, audience) = (app.other_admin("acme").await, json!({"audience": "https://api.example.com"}));
    let shared = app.application("web", merged(audience.clone(), json!({"all_organizations": true}))).await;
    let (api, neighbour) = (app.application("service", audience).await, app.application("service", json!({})).await);
    let foreign = stranger.register("service", json!({})).await;
    let ours = shared.tokens(&app.browser_of("admin").await, OFFLINE).await;
    let theirs = shared.tokens(&app.browser_of("acme@example.com").await, OFFLINE).await;
    for (caller, expected) in [
        (&shared, [true; 3]),
        (&api, [true, true, false]),
        (&neighbour, [true, false, false]),
        (&foreign, [false, true, false]),
    ] {
        for (token, is_active) in
            [&ours["access_token"], &theirs["access_token"], &ours["refresh_token"]].into_iter().zip(expected)
        {
            let answer = caller.introspect(token.as_str().unwrap()).await;
            assert!(
                if is_active { answer["active"] == true } else { answer == json!({"active": false}) },
                "{} got {answer}",
                caller.id
            );
        }
    }
    let form = [("token", text(&ours, "access_token"))];
    for caller in [app.application("public", json!({})).await, shared.with_secret("wrong")] {
        assert_refused(caller.call("introspect", &form).await, 401, "invalid_client");
    }
    assert_refused(app.anonymous().form("POST", "/oidc/introspect", &form).await, 401, "invalid_client");
}

#[tokio::test]
async fn a_token_of_another_deployment_or_of_an_earlier_audience_is_refused() {
    let (scene, elsewhere) = (Scene::start().await, Scene::start().await);
    let tokens = scene.tokens(json!({"scope": OFFLINE})).await;
    scene.userinfo(&elsewhere.tokens(json!({})).await).await.is(401);
    scene.app.admin().await.patch(&scene.web.path, json!({"audience": "orders"})).await.is(200);
    scene.userinfo(&tokens).await.is(401);
    assert_eq!(claims(text(&scene.web.refresh(&tokens).await.is(200), "access_token"))["aud"], "orders");
}
