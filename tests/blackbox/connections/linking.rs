//! Linking and unlinking on one's own page.

use super::*;

#[tokio::test]
async fn somebody_whose_address_has_an_account_signs_in_to_it_links_and_unlinks() {
    let app = TestApp::start().await;
    let google = app.admin().await.connect("google", json!({"name": "Google"})).await;
    let (ada, browser) = (app.proven_member("ada", json!({})).await, app.browser());
    let held = google.visit(&browser, person(1, "ada@example.com")).await;
    let asked = browser.click(&held, "Sign in and link").await;
    browser.submit(&asked, &[("login", "ada"), ("password", PASSWORD)]).await.is(303);

    let linked = google.link(&browser, person(1, "private@gmail.com")).await;
    browser.follow(&linked).await.says(200, "Google, private@gmail.com");
    assert_eq!(app.last_mail_to("ada@example.com").await.subject, "A provider was linked");
    let elsewhere = app.through(&google, person(1, "private@gmail.com")).await;
    assert_eq!((elsewhere.id, &me(&elsewhere).await["email"]), (ada.id, &json!("ada@example.com")));

    browser.follow(&google.unlink(&browser).await).await.says(200, "Link <bdi>Google");
    assert_eq!(app.last_mail_to("ada@example.com").await.subject, "A provider was unlinked");
    elsewhere.get("/identity/me").await.is(401);
    assert_refused(&app, &google, person(1, "ada@example.com"), 409, "An account has this address").await;
    let log = app.admin().await.get(&format!("/directory/audit?user_id={}&field=identities", ada.id)).await.is(200);
    assert_eq!(pluck(&log["items"], "action"), ["user.identity_unlinked", "user.identity_linked"]);
}

#[tokio::test]
async fn nobody_unlinks_their_last_way_in_or_links_anothers_identity() {
    let app = TestApp::start().await;
    let admin = app.admin().await;
    let (google, github) = (admin.connect("google", json!({})).await, admin.connect("github", json!({})).await);
    let (browser, bo) = (app.browser(), app.through(&github, person(2, "bo@gmail.com")).await);
    google.visit(&browser, person(1, "ada@gmail.com")).await.code();
    google.unlink(&browser).await.stays(409, "only way to sign in");

    github.link(&browser, person(2, "bo@gmail.com")).await.stays(409, "signs in to another account");
    assert_eq!(app.through(&github, person(2, "bo@gmail.com")).await.id, bo.id);
    github.link(&browser, person(1, "ada@gmail.com")).await.is(303);
    google.unlink(&browser).await.is(303);
    github.unlink(&browser).await.stays(409, "only way to sign in");
}

#[tokio::test]
async fn linking_needs_a_proven_address_a_fresh_sign_in_and_the_same_one_on_the_way_back() {
    let app = TestApp::controlled().await;
    let google = app.admin().await.connect("google", json!({})).await;
    let ask = async |browser: &Browser| {
        let token = browser.cookie("anagrafe_form").unwrap();
        browser.post(FACTORS, &[("action", "link"), ("id", &google.handle), ("form_token", &token)]).await
    };
    let (ada, bo) = (app.member("ada", json!({})).await, app.proven_member("bo", json!({})).await);
    let (browser, page) = app.on_factors_page("ada").await;
    assert!(!page.text.contains(&google.handle));
    ask(&browser).await.is(409);

    app.prove_address(&ada).await;
    let left = ask(&browser).await;
    browser
        .submit(&browser.open("/oidc/sign-in?to=factors").await, &[("login", "bo"), ("password", PASSWORD)])
        .await
        .is(303);
    google.come_back(&browser, &left, person(1, "x@gmail.com")).await.stays(400, "Start again");

    let left = ask(&browser).await;
    app.advance(11 * MINUTE);
    google.come_back(&browser, &left, person(1, "x@gmail.com")).await.stays(400, "Start again");
    ask(&browser).await.is(401);
    for user in [ada, bo] {
        assert_eq!(me(&user).await["identities"], json!([]));
    }
}
