//! How somebody finds their provider on the hosted pages.

use super::*;

#[tokio::test]
async fn organization_1s_connections_are_buttons_that_lead_back_to_the_application_also_in_two_tabs() {
    let app = TestApp::start().await;
    let (shop, browser) = (app.application("web", json!({})).await, app.browser());
    let google = app.admin().await.connect("google", json!({"name": "Google <b>"})).await;
    let acmes = app.other_admin("acme").await.connect("oidc", json!({})).await;
    let leave = async |state: &str| {
        let page = browser.open(&shop.request(json!({"state": state, "scope": "openid email", "nonce": state}))).await;
        page.says(200, "Continue with <bdi>Google &#60;b&#62;</bdi>");
        assert!(!page.text.contains(&acmes.handle) && !page.text.contains("Single sign-on"));
        browser.click(&page, "Create an account").await.says(200, &google.handle);
        browser
            .submit_form(&page, &google.handle, &[("connection", &acmes.handle)])
            .await
            .stays(404, "no longer offered");
        browser
            .submit_form(&page, &google.handle, &[("form_token", "forged")])
            .await
            .stays(403, "did not come from this site");
        browser.submit_form(&page, &google.handle, &[]).await
    };
    let tabs = [("one", leave("one").await), ("two", leave("two").await)];
    for (state, left) in &tabs {
        assert_eq!((left.parameter("p").as_deref(), left.parameter("prompt")), (Some("kept"), None));
        let back = google.come_back(&browser, left, person(1, "ada@gmail.com")).await;
        assert_eq!(back.parameter("state").as_deref(), Some(*state));
        let tokens = shop.exchange(&back.code()).await.is(200);
        let expected = json!({"amr": ["fed"], "nonce": state, "email": "ada@gmail.com", "email_verified": true});
        assert_has(&claims(tokens["id_token"].as_str().unwrap()), expected);
    }
}

#[tokio::test]
async fn an_address_leads_to_the_provider_of_its_domain_whether_or_not_it_has_an_account() {
    let app = TestApp::start().await;
    let (admin, connection) = acme(&app, "oidc", json!({})).await;
    let (shop, browser) = (app.application("web", json!({"all_organizations": true})).await, app.browser());
    let page = browser.open(&shop.request(json!({}))).await;
    page.says(200, "Single sign-on");
    let by_address =
        async |login| browser.submit(&page, &[("login", login), ("single_sign_on", "on"), ("remember", "on")]).await;
    by_address("ada@other.example").await.stays(200, "it has none here");
    browser.submit(&page, &[("login", ADA), ("password", "wrong")]).await.stays(401, &connection.handle);
    browser.submit(&page, &[("login", ADA), ("password", "")]).await.is(303);

    let left = by_address(" Ada@ACME.example ").await;
    assert_eq!(left.parameter("login_hint").as_deref(), Some("Ada@ACME.example"));
    let back = connection.come_back(&browser, &left, person(1, ADA)).await;
    assert!(back.header("set-cookie").contains("Max-Age"));
    assert_eq!(claims(shop.exchange(&back.code()).await.is(200)["id_token"].as_str().unwrap())["org_id"], 2);

    let second = admin.connect("google", json!({})).await;
    let choice = by_address(ADA).await;
    assert!(choice.text.contains(&connection.handle) && choice.text.contains(&second.handle));

    let own = app.application("web", json!({})).await;
    let page = app.browser().open(&own.request(json!({"organization": "acme"}))).await;
    page.asks_for_a_password();
    assert!(!page.text.contains(&connection.handle));
}

#[tokio::test]
async fn an_organizations_code_leads_to_its_provider_and_to_no_other_organizations_user() {
    let app = TestApp::start().await;
    let (admin, connection) = acme(&app, "oidc", json!({})).await;
    let (shop, browser) =
        (app.application("web", json!({"all_organizations": true})).await, app.browser_of("admin").await);
    let open = async |changes| browser.open(&shop.request(merged(json!({"organization": "ACME"}), changes))).await;
    open(json!({"prompt": "none"})).await.refuses_with("login_required");
    open(json!({"organization": "no such code"})).await.code();

    connection.come_back(&browser, &open(json!({})).await, person(1, ADA)).await.code();
    open(json!({"prompt": "none"})).await.code();
    assert_eq!(open(json!({"prompt": "login"})).await.parameter("prompt").as_deref(), Some("login"));

    let own = admin.register("web", json!({})).await;
    let (other, request) = (app.browser(), own.request(json!({"max_age": "60", "ui_locales": "it"})));
    let left = other.submit_form(&other.open(&request).await, "Continua con", &[]).await;
    assert_eq!(left.parameter("prompt").as_deref(), Some("login"));
    connection.come_back(&other, &left, person(2, "bo@other.example")).await.stays(403, "account di lavoro");
}

#[tokio::test]
async fn a_code_that_an_earlier_release_stored_finds_its_organization_once_it_has_a_connection() {
    let app = TestApp::start().await;
    let admin = app.other_admin("acme").await;
    app.table_call("PutItem", json!({"Item": {"pk": {"S": "ORGCODE#acme"}, "sk": {"S": "ORGCODE"}}})).await;
    let connection = admin.connect("oidc", json!({})).await;
    let request =
        app.application("web", json!({"all_organizations": true})).await.request(json!({"organization": "acme"}));
    assert!(app.browser().open(&request).await.location().as_str().starts_with(&connection.provider.url));
}
