use futures_util::future::join_all;

use super::*;
use crate::support::faults::Fault;

#[tokio::test]
async fn a_code_works_once_under_a_race() {
    let scene = Scene::controlled().await;
    scene.sign_in(json!({})).await;
    for _ in 0..5 {
        let code = scene.ask(json!({})).await.code();
        let answers = join_all((0..12).map(|_| scene.web.exchange(&code))).await;
        assert_eq!(answers.iter().filter(|answer| answer.status == 200).count(), 1);
        assert_eq!(answers.iter().filter(|answer| answer.body["error"] == "invalid_grant").count(), 11);
    }
}

#[tokio::test]
async fn a_code_outlives_a_lost_answer_and_an_outage_but_not_two_minutes() {
    let scene = Scene::controlled().await;
    scene.tokens(json!({})).await;
    let mut codes = Vec::new();
    for _ in 0..3 {
        codes.push(scene.ask(json!({})).await.code());
    }
    scene.app.faults().fail("TransactWriteItems", Fault::LostAnswer, 1);
    scene.userinfo(&scene.web.exchange(&codes[0]).await.is(200)).await.is(200);
    scene.app.faults().fail("BatchGetItem", Fault::Throttle, usize::MAX);
    assert_refused(scene.web.exchange(&codes[1]).await, 503, "temporarily_unavailable");
    scene.app.faults().clear();
    scene.web.exchange(&codes[1]).await.is(200);
    scene.app.advance(2 * MINUTE);
    assert_refused(scene.web.exchange(&codes[2]).await, 400, "invalid_grant");
}

#[tokio::test]
async fn whoever_only_saw_a_code_can_neither_use_it_nor_spoil_it() {
    let scene = Scene::start().await;
    let (public, other) =
        (scene.app.application("public", json!({})).await, scene.app.application("public", json!({})).await);
    let code = public.sign_in(&scene.browser, "ada", json!({})).await.code();
    let try_everything = async || {
        let attempts = [
            (&public, CALLBACK, ""),
            (&public, CALLBACK, CHALLENGE),
            (&public, SIGNED_OUT, VERIFIER),
            (&other, CALLBACK, VERIFIER),
            (&scene.web, CALLBACK, VERIFIER),
        ];
        for (client, uri, verifier) in attempts {
            let form = [
                ("grant_type", "authorization_code"),
                ("code", &code),
                ("redirect_uri", uri),
                ("code_verifier", verifier),
            ];
            assert_refused(client.call("token", &form).await, 400, "invalid_grant");
        }
    };
    try_everything().await;
    let tokens = public.exchange(&code).await.is(200);
    try_everything().await;
    scene.userinfo(&tokens).await.is(200);
}

#[tokio::test]
async fn pkce_is_required_of_a_public_application_and_cannot_be_stripped_from_a_request() {
    let scene = Scene::start().await;
    let public = scene.app.application("public", json!({})).await;
    for changes in [
        json!({"code_challenge": null, "code_challenge_method": null}),
        json!({"code_challenge_method": "plain"}),
        json!({"code_challenge_method": null}),
        json!({"code_challenge": "short"}),
    ] {
        scene.browser.open(&public.request(changes)).await.refuses_with("invalid_request");
    }
    let of_one_letter =
        json!({"code_challenge": "ypeBEsobvcr6wjGzmiPcTaeG7_gUfE5yuYB3ha_uSLs", "code_challenge_method": "S256"});
    for (request, verifier, cause) in [(json!({}), VERIFIER, "does not match"), (of_one_letter, "a", "43 to 128")] {
        let code = scene.sign_in(merged(request, json!({"prompt": "login"}))).await.code();
        let form = [
            ("grant_type", "authorization_code"),
            ("code", &code),
            ("redirect_uri", CALLBACK),
            ("code_verifier", verifier),
        ];
        scene.web.call("token", &form).await.says(400, cause);
    }
}

#[tokio::test]
async fn a_bad_client_or_address_gets_a_page_from_every_route_and_never_a_redirect() {
    let scene = Scene::start().await;
    let service = scene.app.application("service", json!({})).await;
    scene.sign_in(json!({})).await;
    let near_misses = ["/", "?x=1", "#x", "/../callback", "%20"].map(|tail| format!("{CALLBACK}{tail}"));
    let others = [
        "https://APP.example.com/callback",
        "http://app.example.com/callback",
        "https://app.example.com:443/callback",
        "/console",
    ];
    let mut requests: Vec<_> =
        near_misses.iter().map(String::as_str).chain(others).map(|uri| json!({"redirect_uri": uri})).collect();
    requests.extend(
        [json!(null), json!("0123456789abcdef01234567"), json!("<script>"), json!("console"), json!(service.client_id)]
            .map(|id| json!({"client_id": id})),
    );
    requests.push(json!({"redirect_uri": null, "prompt": "none"}));
    let mut requests: Vec<_> = requests.into_iter().map(|changes| scene.web.request(changes)).collect();
    requests.push(format!("{}&redirect_uri=https://evil.example/", scene.web.request(json!({}))));
    for query in requests.iter().map(|request| request.split_once('?').unwrap().1) {
        for page in ["authorize", "resume", "sign-in", "sign-up"] {
            let answer = scene.browser.open(&format!("/oidc/{page}?{query}")).await;
            answer.stays(400, "This link cannot sign you in");
            assert!(!answer.text.contains("<script") && !answer.text.contains("example"), "{}", answer.text);
        }
        let from_elsewhere = scene.app.anonymous().with_header("origin", "https://app.example.com");
        from_elsewhere.raw("POST", "/oidc/authorize", "application/x-www-form-urlencoded", query).await.is(400);
    }
}

#[tokio::test]
async fn only_a_public_application_may_vary_the_port_and_only_on_loopback() {
    let scene = Scene::start().await;
    let uris = json!({"redirect_uris": ["http://127.0.0.1/cb", "http://localhost:3000/cb", CALLBACK]});
    let (public, web) = (scene.app.application("public", uris.clone()).await, scene.app.application("web", uris).await);
    let cases = [
        (&public, "http://127.0.0.1:49152/cb", 200),
        (&public, "http://localhost:5173/cb", 200),
        (&public, "http://127.0.0.1:49152/other", 400),
        (&public, "http://127.0.0.1:80@evil.example/cb", 400),
        (&public, "http://127.0.0.1:+80/cb", 400),
        (&public, "http://127.0.0.1.evil.example/cb", 400),
        (&public, "https://app.example.com:8443/callback", 400),
        (&web, "http://localhost:3000/cb", 200),
        (&web, "http://localhost:5173/cb", 400),
    ];
    for (application, uri, status) in cases {
        assert_eq!(
            scene.browser.open(&application.request(json!({"redirect_uri": uri}))).await.status,
            status,
            "{uri}"
        );
    }
}

#[tokio::test]
async fn the_answer_keeps_the_state_and_the_addresss_own_query_in_each_response_mode() {
    let scene = Scene::start().await;
    let uris = ["https://app.example.com/cb?tenant=a%20b", "com.example.app:/cb"];
    let (public, state) = (scene.app.application("public", json!({"redirect_uris": uris})).await, "é &=+%\"<'#?");
    let redirect = public.sign_in(&scene.browser, "ada", json!({"redirect_uri": uris[0], "state": state})).await;
    assert!(redirect.header("location").starts_with(&format!("{}&code=", uris[0])));
    assert_eq!(redirect.parameter("state").unwrap(), state);
    let to_the_app = scene.browser.open(&public.request(json!({"redirect_uri": uris[1], "state": null}))).await;
    assert!(
        to_the_app.header("location").starts_with("com.example.app:/cb?code=")
            && to_the_app.parameter("state").is_none()
    );

    let in_fragment = scene.ask(json!({"response_mode": "fragment"})).await;
    assert!(in_fragment.header("location").starts_with(&format!("{CALLBACK}#code=")));
    let form = scene.ask(json!({"response_mode": "form_post", "state": state})).await;
    assert_eq!((form.action().as_str(), form.hidden_fields()["state"].as_str()), (CALLBACK, state));
    scene.web.exchange(&form.hidden_fields()["code"]).await.is(200);
}

#[tokio::test]
async fn other_faults_of_a_request_go_back_to_the_application() {
    let scene = Scene::start().await;
    for (changes, error) in [
        (json!({"response_type": "token"}), "unsupported_response_type"),
        (json!({"response_type": "code id_token"}), "unsupported_response_type"),
        (json!({"response_mode": "web_message"}), "invalid_request"),
        (json!({"prompt": "none login"}), "invalid_request"),
        (json!({"max_age": "-1"}), "invalid_request"),
        (json!({"nonce": "n".repeat(513)}), "invalid_request"),
        (json!({"state": "s".repeat(4001)}), "invalid_request"),
    ] {
        scene.ask(changes).await.refuses_with(error);
    }
    scene.browser.open(&format!("{}&scope=email", scene.web.request(json!({})))).await.refuses_with("invalid_request");
}

#[tokio::test]
async fn the_token_endpoint_names_what_is_wrong_and_a_bad_client_first() {
    let scene = Scene::start().await;
    let (web, code) = (&scene.web, scene.sign_in(json!({})).await.code());
    for client in [web.with_secret("wrong"), web.with_secret("")] {
        for code in [code.as_str(), "made up"] {
            let answer = client.exchange(code).await;
            assert_eq!(answer.header("www-authenticate"), r#"Basic realm="anagrafe""#);
            assert_refused(answer, 401, "invalid_client");
        }
    }
    let cases: [(&[(&str, &str)], &str); 7] = [
        (&[], "invalid_request"),
        (&[("grant_type", "password"), ("username", "ada"), ("password", PASSWORD)], "unsupported_grant_type"),
        (&[("grant_type", "client_credentials")], "unauthorized_client"),
        (&[("grant_type", "authorization_code"), ("code", &code)], "invalid_request"),
        (
            &[("grant_type", "authorization_code"), ("code", &code), ("code", &code), ("redirect_uri", CALLBACK)],
            "invalid_request",
        ),
        (&[("grant_type", "refresh_token"), ("refresh_token", "è")], "invalid_grant"),
        (&[("grant_type", "refresh_token"), ("refresh_token", "x"), ("client_id", "console")], "invalid_request"),
    ];
    for (form, error) in cases {
        assert_refused(web.call("token", form).await, 400, error);
    }
    web.call(
        "token",
        &[("grant_type", "authorization_code"), ("code", &code), ("redirect_uri", CALLBACK), ("extra", "x")],
    )
    .await
    .is(200);
}
