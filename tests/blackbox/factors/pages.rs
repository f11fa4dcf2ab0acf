//! The second step, enrolment, and the page where users manage their factors.

use super::*;

/// From the page of the factors to that of the recovery codes.
async fn set_up_an_app(app: &TestApp, browser: &Browser, page: &Page) -> (Authenticator, Page) {
    let scan = browser.submit_form(page, "begin_totp", &[]).await;
    let again = browser.submit(&scan, &[("code", "wrong")]).await;
    again.says(400, "aria-invalid=");
    let reloaded = browser.submit_form(page, "begin_totp", &[]).await;
    assert_eq!([again.codes(), reloaded.codes()], [scan.codes(), scan.codes()]);
    let phone = Authenticator::from_base32(&scan.codes()[0]);
    let done = browser.submit(&again, &[("code", &phone.code_at(app.now()))]).await;
    (phone, done)
}

#[tokio::test]
async fn the_code_is_asked_after_the_password_and_its_ticket_is_no_sign_in() {
    let app = TestApp::controlled().await;
    let (web, ada, browser) = (app.application("web", json!({})).await, app.enrolled("ada").await, app.browser());
    let ask = async || web.sign_in(&browser, "ada", json!({})).await;
    let step = ask().await;
    step.says(200, r#"autocomplete="one-time-code""#);
    assert_eq!(browser.cookie("anagrafe_sign_in"), None);
    let ticket = &step.hidden_fields()["ticket"];
    app.bearer(ticket).get("/identity/me").await.is(401);
    app.browser()
        .with_header("cookie", &format!("anagrafe_sign_in={ticket}"))
        .open(FACTORS)
        .await
        .asks_for_a_password();
    for wrong in ["", "000000"] {
        browser.submit(&step, &[("code", wrong)]).await.says(401, "That code is wrong");
    }
    let code = [("code", &*ada.recovery_codes[0])];
    browser.with_header("sec-fetch-site", "cross-site").submit(&step, &code).await.is(403);

    app.advance(10 * MINUTE);
    browser.submit(&step, &code).await.says(401, "took too long");
    let step = ask().await;
    app.reset(&app.forgot("ada@example.com").await[0].token(), PASSWORD).await.is(204);
    browser.submit(&step, &code).await.says(401, "took too long");
    let tokens = web.exchange(&browser.submit(&ask().await, &code).await.code()).await.is(200);
    assert_eq!(claims(tokens["id_token"].as_str().unwrap())["amr"], json!(["pwd", "otp", "mfa"]));
}

#[tokio::test]
async fn a_policy_has_a_user_change_their_password_prove_their_address_and_enrol_before_any_application_gets_them() {
    let app = TestApp::start().await;
    let web = app.application("web", json!({})).await;
    app.member("ada", json!({"must_change_password": true})).await;
    require(&app, "everyone").await;
    let browser = app.browser().with_header("sec-fetch-site", "same-origin");
    let change = web.sign_in(&browser, "ada", json!({})).await;
    browser.open(FACTORS).await.says(200, "is temporary");
    let changed = browser.submit(&change, &[("current_password", PASSWORD), ("new_password", NEW_PASSWORD)]).await;
    let page = browser.follow(&changed).await;
    page.says(200, "requires a second factor");
    assert!(!page.text.contains("begin_totp"));
    browser.submit_form(&page, "prove_address", &[("action", "begin_totp")]).await.is(409);
    browser.submit_form(&page, "prove_address", &[]).await.says(200, "Check your mail");

    let link = browser.open(app.last_mail_to("ada@example.com").await.link().unwrap()).await;
    let onward = browser.click(&browser.submit(&link, &[("password", NEW_PASSWORD)]).await, "Continue").await;
    let copy = browser.copy();
    let (_, done) = set_up_an_app(&app, &browser, &browser.follow(&onward).await).await;
    assert_eq!(done.codes().len(), 10);
    let tokens = web.exchange(&browser.click(&done, "I have saved them").await.code()).await.is(200);
    assert_eq!(claims(tokens["access_token"].as_str().unwrap())["amr"], json!(["pwd", "otp", "mfa"]));
    copy.open(&web.request(json!({}))).await.asks_for_a_password();
    browser
        .submit_and_confirm(&browser.open(FACTORS).await, "begin_totp", &[("remove", "on")])
        .await
        .says(409, "Add another");
}

#[tokio::test]
async fn an_application_links_to_the_page_which_leads_back_and_gives_it_no_code() {
    let app = TestApp::start().await;
    let (web, ada, browser) =
        (app.application("web", json!({})).await, app.proven_member("ada", json!({})).await, app.browser());
    let form = browser.open(&format!("{FACTORS}?client_id={}&ui_locales=it", web.client_id)).await;
    form.says(200, "per gestire i tuoi modi per accedere");
    browser.click(&form, "Password dimenticata?").await.says(200, "to=factors");
    let page = browser.follow(&browser.submit(&form, &[("login", "ada"), ("password", PASSWORD)]).await).await;
    assert_eq!(page.link("Torna a").as_str(), SIGNED_OUT);
    assert_eq!(browser.open("/oidc/authorize?to=factors").await.location().path(), FACTORS);

    let (_, done) = set_up_an_app(&app, &browser, &page).await;
    let page = browser.click(&done, "Li ho salvati").await;
    let question = browser.submit_form(&page, "renew_codes", &[]).await;
    let renewed = browser.submit(&question, &[]).await.codes();
    browser.submit(&question, &[]).await.says(409, "era già fatto");
    app.login_with_code("ada", &done.codes()[0]).await.is(401);
    app.login_with_code("ada", &renewed[0]).await.is(200);
    browser
        .with_header("sec-fetch-site", "cross-site")
        .submit_form(&page, "begin_totp", &[("remove", "on")])
        .await
        .is(403);
    browser.submit_and_confirm(&page, "begin_totp", &[("remove", "on")]).await.is(303);
    assert_eq!(factors_of(&app, &ada).await, (false, 0, 0));
}

#[tokio::test]
async fn a_sign_in_older_than_ten_minutes_changes_no_factor_and_no_change_makes_it_younger() {
    let app = TestApp::named().await;
    let ada = app.proven_member("ada", json!({})).await;
    let (browser, page) = app.on_factors_page("ada").await;
    app.advance(9 * MINUTE);
    let (phone, _) = set_up_an_app(&app, &browser, &page).await;
    let page = browser.open(FACTORS).await;
    app.advance(MINUTE);
    app.assert_writes_nothing(async {
        for (form, typed) in [("begin_totp", None), ("begin_totp", Some(("remove", "on"))), ("renew_codes", None)] {
            browser.submit_form(&page, form, typed.as_slice()).await.says(401, "took too long");
        }
        app.advance(9 * MINUTE);
        Passkey::new(&app).add(&browser, &page, "Late").await.is(401);
    })
    .await;
    let again = browser.open(FACTORS).await;
    again.says(200, r#"value="ada@example.com""#);
    let step = browser.submit(&again, &[("login", "ada"), ("password", PASSWORD)]).await;
    browser.open(FACTORS).await.asks_for_a_password();
    browser.follow(&browser.submit(&step, &[("code", &phone.next_code(&app))]).await).await.says(200, "It is set up");
    assert_eq!(factors_of(&app, &ada).await, (true, 0, 10));
}

#[tokio::test]
async fn neither_a_mailed_link_nor_a_forced_change_skips_the_code() {
    let app = TestApp::controlled().await;
    let (web, ada) = (app.application("web", json!({})).await, app.enrolled("ada").await);
    let browser = app.browser().with_header("sec-fetch-site", "same-origin");
    let forgot = browser.click(&browser.open(&web.request(json!({}))).await, "Forgot your password?").await;
    browser.submit(&forgot, &[("email", "ada@example.com")]).await.is(200);
    let link = browser.open(app.last_mail_to("ada@example.com").await.link().unwrap()).await;
    browser.click(&browser.submit(&link, &[("password", PASSWORD)]).await, "Continue").await.asks_for_a_password();
    assert_eq!(browser.cookie("anagrafe_sign_in"), None);

    app.admin().await.patch(&ada.user.path, json!({"must_change_password": true})).await.is(200);
    let change =
        browser.submit(&web.sign_in(&browser, "ada", json!({})).await, &[("code", &ada.phone.next_code(&app))]).await;
    let changed = browser.submit(&change, &[("current_password", PASSWORD), ("new_password", NEW_PASSWORD)]).await;
    let tokens = web.exchange(&changed.code()).await.is(200);
    assert_eq!(claims(tokens["id_token"].as_str().unwrap())["amr"], json!(["pwd", "otp", "mfa"]));
}

#[tokio::test]
async fn no_other_sign_in_sees_or_finishes_the_seed_that_is_being_set_up() {
    let app = TestApp::start().await;
    let ada = app.proven_member("ada", json!({})).await;
    let ((owner, page), (spy, spys_page)) = (app.on_factors_page("ada").await, app.on_factors_page("ada").await);
    let key = owner.submit_form(&page, "begin_totp", &[]).await.codes();
    let code = Authenticator::from_base32(&key[0]).code_at(app.now());
    let peek = spy.submit_form(&spys_page, "begin_totp", &[("action", "confirm_totp"), ("code", "000000")]).await;
    assert_eq!((peek.status, peek.codes().len()), (409, 0));
    ada.post(CONFIRM, json!({"code": code})).await.is(409);
    assert_ne!(spy.submit_form(&spys_page, "begin_totp", &[]).await.codes(), key);
}

#[tokio::test]
async fn turning_an_app_on_claims_no_password_for_a_sign_in_by_passkey() {
    let app = TestApp::named().await;
    app.proven_member("ada", json!({})).await;
    let (web, browser) =
        (app.application("web", json!({})).await, app.first_passkey("ada").await.0.try_at(&app).await.unwrap());
    set_up_an_app(&app, &browser, &browser.open(FACTORS).await).await.1.is(303);
    assert_eq!(
        claims(web.tokens(&browser, "openid").await["id_token"].as_str().unwrap())["amr"],
        json!(["hwk", "mfa"])
    );
}
