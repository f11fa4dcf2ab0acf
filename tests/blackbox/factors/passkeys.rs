//! With a passkey in software. The browser tests use Chromium's.

use super::*;

async fn start() -> (TestApp, Member, Passkey) {
    let app = TestApp::named().await;
    let ada = app.proven_member("ada", json!({})).await;
    let (passkey, _) = app.first_passkey("ada").await;
    (app, ada, passkey)
}

#[tokio::test]
async fn a_passkey_alone_signs_in_to_an_application_and_counts_as_two_factors() {
    let (app, ada, passkey) = start().await;
    let (web, browser) = (app.application("web", json!({})).await, app.browser());
    require(&app, "everyone").await;
    ada.get("/identity/me").await.is(401);
    assert_code(app.login("ada", PASSWORD).await, 401, "second_factor_required");
    let opening = async { browser.open(&web.request(json!({}))).await.says(200, "username webauthn") };
    app.assert_writes_nothing(opening).await;

    let page = browser.open(&web.request(json!({}))).await;
    assert_has(
        &page.passkey_options(),
        json!({"rpId": "localhost", "userVerification": "required", "allowCredentials": []}),
    );
    let tokens = web.exchange(&passkey.sign_in(&browser, &page).await.code()).await.is(200);
    let (access, expected) =
        (tokens["access_token"].as_str().unwrap(), json!({"sub": ada.id.to_string(), "amr": ["hwk", "mfa"]}));
    for found in [claims(tokens["id_token"].as_str().unwrap()), claims(access), web.introspect(access).await] {
        assert_has(&found, expected.clone());
    }
}

#[tokio::test]
async fn a_challenge_works_once_under_a_race_and_for_an_hour() {
    let (app, _, passkey) = start().await;
    let browser = app.browser();
    let (page, old) = (browser.open(FACTORS).await, browser.open(FACTORS).await);
    let answers = join_all((0..6).map(async |_| passkey.sign_in(&browser.copy(), &page).await.status)).await;
    assert_eq!([303, 401].map(|status| answers.iter().filter(|it| **it == status).count()), [1, 5]);
    app.advance(HOUR);
    passkey.sign_in(&browser, &old).await.says(401, "not accepted");
}

#[tokio::test]
async fn it_is_refused_unverified_from_another_origin_or_under_another_key_or_account() {
    let (app, _, passkey) = start().await;
    app.proven_member("bea", json!({})).await;
    let (beas, _) = app.first_passkey("bea").await;
    let changes: [&dyn Fn(&mut Passkey); 6] = [
        &|it| it.flags = Passkey::PRESENT,
        &|it| it.origin = "http://localhost:1".to_owned(),
        &|it| it.origin = it.origin.replace("localhost", "evil.localhost"),
        &|it| it.user_handle = beas.user_handle.clone(),
        &|it| it.user_handle = "AAAA".to_owned(),
        &|it| (it.id, it.user_handle) = (beas.id.clone(), beas.user_handle.clone()),
    ];
    for (place, change) in changes.iter().enumerate() {
        let mut changed = passkey.clone();
        change(&mut changed);
        app.assert_writes_nothing(async { assert!(changed.try_at(&app).await.is_none(), "{place}") }).await;
    }
    let browser = passkey.try_at(&app).await.unwrap();
    let page = browser.open(FACTORS).await;
    for change in &changes[..3] {
        let mut new = Passkey::new(&app);
        change(&mut new);
        new.add(&browser, &page, "Bad").await.says(401, "No passkey was added");
    }
    let stranger = app.browser();
    for junk in [
        "",
        "{}",
        "[",
        r#"{"id":"","rawId":"","type":"","response":{"authenticatorData":"","clientDataJSON":"","signature":""}}"#,
    ] {
        stranger.submit_form(&stranger.open(FACTORS).await, "data-options", &[("credential", junk)]).await.is(401);
        browser.submit_form(&page, "data-options", &[("credential", junk)]).await.is(401);
    }
}

#[tokio::test]
async fn a_synced_passkey_works_whatever_its_backup_flags_become_and_a_copied_device_key_does_not() {
    let (app, _, mut passkey) = start().await;
    for (flags, counter, works) in [
        (Passkey::VERIFIED, 5, true),
        (Passkey::VERIFIED, 5, false),
        (Passkey::SYNCED, 0, true),
        (Passkey::SYNCED & !0x10, 0, true),
        (Passkey::VERIFIED, 0, true),
    ] {
        (passkey.flags, passkey.counter) = (flags, counter);
        assert_eq!(passkey.try_at(&app).await.is_some(), works, "{flags:#x} {counter}");
    }
}

#[tokio::test]
async fn they_are_added_named_and_removed_and_a_removal_signs_the_lost_device_out() {
    let (app, ada, lost) = start().await;
    let (lost_device, browser) = (lost.try_at(&app).await.unwrap(), lost.try_at(&app).await.unwrap());
    let (page, mut second) = (browser.open(FACTORS).await, Passkey::new(&app));
    assert_has(
        &page.passkey_options()["authenticatorSelection"],
        json!({"residentKey": "required", "userVerification": "required"}),
    );
    assert_eq!(page.passkey_options()["excludeCredentials"].as_array().unwrap().len(), 1);
    second
        .add(&lost_device.with_header("sec-fetch-site", "same-origin"), &page, "By another sign-in's challenge")
        .await
        .is(401);
    second.add(&browser, &page, &"x".repeat(65)).await.says(400, "at most 64");
    let added = second.add(&browser, &page, " Ada's <b>key</b> ").await;
    Passkey::new(&app).add(&browser, &page, "By a spent challenge").await.is(401);
    let page = browser.follow(&added).await;
    page.says(200, "Ada&#39;s &#60;b&#62;key");
    let page = browser.follow(&browser.submit_form(&page, "Phone", &[("name", "Old phone")]).await).await;
    assert_eq!(factors_of(&app, &ada).await, (false, 2, 10));

    let copy = browser.copy();
    let page = browser.follow(&browser.submit_and_confirm(&page, "Old phone", &[("remove", "on")]).await).await;
    assert!(lost.try_at(&app).await.is_none() && second.try_at(&app).await.is_some());
    for other in [lost_device, copy] {
        other.open(FACTORS).await.asks_for_a_password();
    }
    browser.submit_and_confirm(&page, "key&#60;", &[("remove", "on")]).await.is(303);
    assert_eq!(factors_of(&app, &ada).await, (false, 0, 0));
    app.login("ada", PASSWORD).await.is(200);
    assert_eq!(app.stack.registry().check(false).await.unwrap().findings, []);
}

#[tokio::test]
async fn an_account_holds_ten() {
    let (app, ada, first) = start().await;
    let browser = first.try_at(&app).await.unwrap();
    let spare = browser.open(FACTORS).await;
    for _ in 0..9 {
        Passkey::new(&app).add(&browser, &browser.open(FACTORS).await, "").await.is(303);
    }
    Passkey::new(&app).add(&browser, &spare, "").await.says(401, "Remove one before you add another");
    assert_eq!(factors_of(&app, &ada).await, (false, 10, 10));
}

#[tokio::test]
async fn it_opens_no_account_that_is_locked_deleted_or_erased() {
    let (app, ada, passkey) = start().await;
    let (admin, browser) = (app.admin().await, app.browser());
    admin.patch(&ada.path, json!({"status": "locked"})).await.is(200);
    passkey.sign_in(&browser, &browser.open(FACTORS).await).await.says(403, "disabled or locked");
    admin.patch(&ada.path, json!({"status": "active"})).await.is(200);
    assert!(passkey.try_at(&app).await.is_some());
    for query in ["", "?erase=true"] {
        admin.delete(&format!("{}{query}", ada.path)).await.is(204);
        assert!(passkey.try_at(&app).await.is_none());
    }
    assert!(app.items().await.keys().all(|(partition, _)| !partition.starts_with("HANDLE#")));
}

#[tokio::test]
async fn under_an_ip_address_the_page_says_that_they_need_a_name() {
    let app = TestApp::start().await;
    app.proven_member("ada", json!({})).await;
    assert!(!app.browser().open(FACTORS).await.text.contains("passkey"));
    app.on_factors_page("ada").await.1.says(200, "a name such as localhost");
}
