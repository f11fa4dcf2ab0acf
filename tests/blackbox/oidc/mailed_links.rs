//! From an application, through a mail, and back.

use super::*;

impl Scene {
    /// Opens the newest mail to `address` in `browser`, and fills its page in.
    async fn use_link(&self, browser: &Browser, address: &str, password: &str) -> Page {
        let page = browser.open(self.app.last_mail_to(address).await.link().unwrap()).await;
        browser.submit(&page, &[("password", password)]).await
    }

    async fn forget_password(&self, application: &Application) {
        let sign_in = self.browser.open(&application.request(json!({}))).await;
        let form = self.browser.click(&sign_in, "Forgot your password?").await;
        self.browser.submit(&form, &[("email", " Ada@example.com ")]).await.says(200, "Check your mail");
    }

    /// One that says where its posts come from, as all real ones do.
    fn real_browser(&self) -> Browser {
        self.app.browser().with_header("sec-fetch-site", "same-origin")
    }
}

#[tokio::test]
async fn a_sign_up_comes_back_to_the_application_signed_in() {
    let scene = Scene::controlled().await;
    let form = scene
        .browser
        .click(&scene.ask(json!({"scope": "openid email profile", "nonce": "n"})).await, "Create an account")
        .await;
    let sign_up = async |email, password| {
        scene.browser.submit(&form, &[("email", email), ("password", password), ("first_name", "Éva \"<b>")]).await
    };
    sign_up("eva@example.com", "password").await.stays(400, "one of the most common passwords");
    sign_up("eva@example.com", "eva@example.com").await.stays(400, "own name or e-mail address");
    sign_up("eva@example.com", "short").await.stays(400, "Use 8 to 256 characters");
    sign_up("eva", PASSWORD).await.stays(400, "value=\"Éva &#34;&#60;b&#62;\"");
    let sent = sign_up("eva@example.com", PASSWORD).await;
    scene.browser.submit(&sent, &[]).await.says(200, "a new link is on its way");
    // As when the page is reloaded: at once, which mails nothing, and later.
    for wait in [0, MINUTE] {
        scene.app.advance(wait);
        sign_up("eva@example.com", PASSWORD).await.says(200, "Check your mail");
    }
    let mails = scene.app.mails_to("eva@example.com").await;
    assert_eq!(mails.iter().map(|mail| &mail.subject).collect::<Vec<_>>(), [&mails[0].subject; 3]);

    let browser = scene.real_browser();
    let done = scene.use_link(&browser, "eva@example.com", PASSWORD).await;
    let identity = claims(text(&scene.finish(browser.click(&done, "Continue").await).await, "id_token"));
    assert_has(
        &identity,
        json!({"email": "eva@example.com", "email_verified": true, "name": "Éva \"<b>", "nonce": "n"}),
    );
    let opened_again = browser.open(done.url.as_str()).await;
    opened_again.says(400, "This link no longer works");
    browser.click(&opened_again, "Go on to the application").await.code();
}

#[tokio::test]
async fn a_reset_comes_back_through_anagrafes_own_page_and_a_dead_link_offers_another() {
    let scene =
        Scene::on(TestApp::with_settings(&[("ANAGRAFE_RESET_URL", "https://old.example.com/reset")]).await).await;
    scene.forget_password(&scene.web).await;
    let browser = scene.real_browser();
    scene.app.anonymous().mailbox().await;
    scene.app.advance(2 * HOUR);
    let dead = browser.open(scene.app.last_mail_to("ada@example.com").await.link().unwrap()).await;
    browser.submit(&browser.click(&dead, "Ask for a new link").await, &[("email", "ada@example.com")]).await.is(200);
    let done = scene.use_link(&browser, "ada@example.com", NEW_PASSWORD).await;
    scene.identity(&scene.finish(browser.click(&done, "Continue").await).await).await;

    let notice = scene.app.last_mail_to("ada@example.com").await;
    let form = browser
        .open(notice.text.lines().find_map(|line| line.strip_prefix("Ask for a password reset: ")).unwrap())
        .await;
    browser.submit(&form, &[("email", "ada@example.com")]).await.says(200, "Check your mail");
    assert!(
        scene.app.last_mail_to("ada@example.com").await.link().unwrap().starts_with("https://old.example.com/reset?t=")
    );
}

#[tokio::test]
async fn an_application_that_cannot_take_its_old_request_back_starts_a_new_one() {
    let scene = Scene::start().await;
    let spa = scene.app.application("public", json!({"initiate_login_uri": "https://app.example.com/login"})).await;
    scene.forget_password(&spa).await;
    let browser = scene.real_browser();
    let onward = browser.click(&scene.use_link(&browser, "ada@example.com", NEW_PASSWORD).await, "Continue").await;
    assert_eq!(onward.location().as_str(), with_query("https://app.example.com/login", json!({"iss": scene.app.url})));
    spa.tokens(&browser, "openid").await;
}

#[tokio::test]
async fn a_link_posted_from_another_site_signs_no_browser_in() {
    let scene = Scene::start().await;
    scene.forget_password(&scene.web).await;
    let victim = scene.app.browser_of("admin").await;
    let (cookie, forged) = (victim.cookie("anagrafe_sign_in"), victim.with_header("sec-fetch-site", "cross-site"));
    let done = scene.use_link(&forged, "ada@example.com", NEW_PASSWORD).await;
    assert_eq!(victim.cookie("anagrafe_sign_in"), cookie);
    victim.click(&done, "Continue").await.asks_for_a_password();
}

#[tokio::test]
async fn a_link_that_was_passed_on_names_its_account_and_does_not_replace_another_users_sign_in() {
    let scene = Scene::start().await;
    scene.forget_password(&scene.web).await;
    let victim = scene.app.browser_of("admin").await.with_header("sec-fetch-site", "same-origin");
    let form = victim.open(scene.app.last_mail_to("ada@example.com").await.link().unwrap()).await;
    let done = victim.submit(&form, &[("password", NEW_PASSWORD)]).await;
    for page in [&form, &done] {
        page.says(200, "Account: <bdi>ada@example.com</bdi>");
    }
    assert_eq!(claims(text(&scene.web.tokens(&victim, "openid").await, "id_token"))["sub"], "1");
    victim.click(&done, "Continue").await.asks_for_a_password();
}

#[tokio::test]
async fn a_reset_that_a_stranger_asked_for_does_not_lead_to_their_site() {
    let scene = Scene::start().await;
    let lure = json!({"initiate_login_uri": "https://evil.example/"});
    scene.forget_password(&scene.app.other_admin("acme").await.register("web", lure).await).await;
    let done = scene.use_link(&scene.real_browser(), "ada@example.com", NEW_PASSWORD).await;
    assert!(done.link("Go to").path() == "/console" && !done.text.contains("resume"));
}
