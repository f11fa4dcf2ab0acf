//! A provider that is down, slow or wrong, and an answer that is not the one that this browser asked for.

use super::*;

#[tokio::test]
async fn an_endpoint_that_is_down_slow_or_wrong_gives_a_page_that_says_so_and_makes_no_user() {
    let app = TestApp::controlled().await;
    let (_, connection) = acme(&app, "oidc", json!({})).await;
    for (end, mood, saying) in [
        ("/token", Mood::Status(500), "is not answering"),
        ("/token", Mood::Silent, "did not answer within"),
        ("/token", Mood::Redirecting, "status 307"),
        ("/token", Mood::Text("<html>".into()), "ID token is missing"),
        ("/token", Mood::Text(" ".repeat(300_000)), "more than 256 KiB"),
        ("/token", Mood::Text(format!(r#"{{"error": "{CLIENT_SECRET}"}}"#)), "status 200"),
        ("/keys", Mood::Status(429), "is not answering"),
        ("/keys", Mood::Redirecting, "is not followed"),
        ("/keys", Mood::Text("[]".into()), "signed by none"),
    ] {
        connection.provider.facts().moods = [(end, mood)].into();
        assert_refused(&app, &connection, person(1, ADA), 424, saying).await;
    }
    assert_eq!(connection.provider.calls_to("/elsewhere"), 0);
    connection.provider.facts().moods.clear();
    app.through(&connection, person(1, ADA)).await;
}

#[tokio::test]
async fn a_discovery_document_that_is_down_or_wrong_sends_nobody_away_and_is_not_kept() {
    let app = TestApp::start().await;
    let (_, connection) = acme(&app, "oidc", json!({})).await;
    connection.provider.facts().moods = [("/openid-configuration", Mood::Status(502))].into();
    connection.leave(&app.browser()).await.stays(424, "Back to sign-in");
    connection.provider.facts().moods.clear();
    for wrong in
        [json!({"issuer": null}), json!({"authorization_endpoint": "javascript:alert(1)"}), json!({"jwks_uri": 7})]
    {
        connection.provider.facts().discovery = Some(wrong);
        connection.leave(&app.browser()).await.stays(424, "The discovery document");
    }
    connection.provider.facts().discovery =
        Some(json!({"token_endpoint_auth_methods_supported": ["client_secret_post"]}));
    app.through(&connection, person(1, ADA)).await;
}

#[tokio::test]
async fn an_id_token_is_refused_unless_all_of_it_is_right() {
    let app = TestApp::start().await;
    let (_, connection) = acme(&app, "oidc", json!({})).await;
    for (claims, saying) in [
        (json!({"iss": "https://other.example.com"}), "another issuer"),
        (json!({"aud": "other"}), "another client"),
        (json!({"aud": [CLIENT_ID, "other"]}), "another client"),
        (json!({"exp": app.now() - 5 * MINUTE}), "has expired"),
        (json!({"exp": null}), "has expired"),
        (json!({"nonce": "other"}), "another nonce"),
        (json!({"nonce": null}), "another nonce"),
        (json!({"sub": ""}), "no subject"),
        (json!({"sub": "s".repeat(301)}), "too long"),
    ] {
        assert_refused(&app, &connection, merged(person(1, ADA), claims), 424, saying).await;
    }
    for algorithm in ["none", "HS256"] {
        connection.provider.facts().header = Some(json!({"alg": algorithm}));
        assert_refused(&app, &connection, person(1, ADA), 424, "not signed with a public key").await;
    }
    connection.provider.facts().header = Some(json!({"kid": "0"}));
    connection.provider.facts().signing_key = 1;
    assert_refused(&app, &connection, person(1, ADA), 424, "signed by none").await;

    connection.provider.facts().signing_key = 0;
    let odd =
        json!({"aud": [CLIENT_ID, "other"], "azp": CLIENT_ID, "given_name": "x".repeat(200), "family_name": "<b>"});
    let user = app.through(&connection, merged(person(1, ADA), odd)).await;
    assert_has(&me(&user).await, json!({"first_name": null, "last_name": "<b>"}));
}

#[tokio::test]
async fn keys_are_kept_as_long_as_the_provider_says_and_fetched_again_when_they_rotate() {
    let app = TestApp::controlled().await;
    let (_, connection) = acme(&app, "oidc", json!({})).await;
    let (provider, sign_in) = (&connection.provider, async || drop(app.through(&connection, person(1, ADA)).await));
    sign_in().await;
    sign_in().await;
    assert_eq!((provider.calls_to("/openid-configuration"), provider.calls_to("/keys")), (1, 1));

    provider.facts().signing_key = 1;
    provider.facts().published_key = 1;
    sign_in().await;
    sign_in().await;
    assert_eq!(provider.calls_to("/keys"), 2);

    provider.facts().published_key = 0;
    app.advance(11 * MINUTE);
    connection.visit(&app.browser(), person(1, ADA)).await.stays(424, "signed by none");
}

#[tokio::test]
async fn an_answer_counts_only_in_the_browser_that_asked_for_its_connection_and_in_time() {
    let app = TestApp::controlled().await;
    let (admin, connection) = acme(&app, "oidc", json!({})).await;
    let other = admin.connect_to(&connection.provider, json!({})).await;
    let (browser, victim) = (app.browser(), app.browser());
    let victims =
        connection.provider.sign_in(&connection.leave(&victim).await.location(), person(2, "bo@acme.example"));
    let back = connection.provider.sign_in(&connection.leave(&browser).await.location(), person(1, ADA));

    victim.open(&back).await.stays(400, "another browser");
    app.browser().open(&back).await.stays(400, "another browser");
    browser.open(&back.replace(&connection.handle, &other.handle)).await.stays(400, "Start again");
    browser.open(&back.replace("&authuser", "x&authuser")).await.stays(400, "Start again");
    browser.open(&format!("/oidc/callback/{}?code=code-2", connection.handle)).await.stays(400, "Go to");
    assert_eq!(connection.provider.calls_to("/token"), 0);
    // A stolen code, under the thief's own state.
    browser.open(&back.replace("code-2", "code-1")).await.stays(424, "invalid_grant");

    browser.open(&back).await.code();
    browser.open(&back).await.stays(424, "invalid_grant");
    app.advance(31 * MINUTE);
    victim.open(&victims).await.stays(400, "Back to sign-in");
}

#[tokio::test]
async fn a_providers_own_refusal_is_told_without_its_words() {
    let app = TestApp::start().await;
    let (_, connection) = acme(&app, "oidc", json!({})).await;
    let browser = app.browser();
    let back = connection.provider.sign_in(&connection.leave(&browser).await.location(), person(1, ADA));
    for (error, status, saying) in [
        ("access_denied", 403, "You cancelled"),
        ("temporarily_unavailable", 424, "is not answering"),
        ("invalid_scope", 424, "answered with invalid_scope"),
        ("Call+555", 424, "answered with no code"),
    ] {
        let page = browser.open(&format!("{back}&error={error}&error_description=Call+555")).await;
        page.stays(status, saying);
        assert!(!page.text.contains("Call"));
    }
}
