use super::*;
use crate::support::faults::Fault;

const ADA: [(&str, &str); 2] = [("login", "ada"), ("password", PASSWORD)];

/// Without what differs between two honest answers.
fn shape_of(page: &Page, typed: &str) -> (u16, String) {
    let nonce = page.text.split_once("nonce=\"").unwrap().1.split('"').next().unwrap();
    (page.status, page.text.replace(nonce, "").replace(typed, ""))
}

#[tokio::test]
async fn a_page_changes_nothing_needs_no_script_and_cannot_be_framed() {
    let scene = Scene::start().await;
    scene.app.admin().await.patch(&scene.web.path, json!({"name": "<i>Shop</i>"})).await.is(200);
    scene.app.anonymous().mailbox().await;
    let look_around = async {
        let sign_in = scene.ask(json!({"login_hint": "\"><i>"})).await;
        sign_in.says(200, "to continue to <bdi>&#60;i&#62;Shop");
        let sign_up = scene.browser.click(&sign_in, "Create an account").await;
        let forgot = scene.browser.click(&sign_in, "Forgot your password?").await;
        let names = [["username", "current-password"], ["given-name", "new-password"], ["email", "email"]];
        for (page, names) in [sign_in, sign_up, forgot].iter().zip(names) {
            names.iter().for_each(|name| page.says(200, &format!("autocomplete=\"{name}\"")));
            assert!(!page.text.contains("<script") && !page.text.contains("<i>"));
            assert!(page.header("content-security-policy").ends_with("frame-ancestors 'none'"));
            assert_eq!(
                ["x-frame-options", "referrer-policy", "cache-control"].map(|it| page.header(it)),
                ["DENY", "same-origin", "no-store"]
            );
        }
    };
    scene.app.assert_writes_nothing(look_around).await;
    let slashed = scene.browser.open(&scene.web.request(json!({})).replace('?', "/?")).await;
    scene.browser.submit(&slashed, &ADA).await.code();
}

#[tokio::test]
async fn tabs_keep_their_own_requests_and_a_second_application_asks_nothing() {
    let scene = Scene::start().await;
    let other = scene.app.application("public", json!({})).await;
    let (one, two) =
        (scene.ask(json!({"state": "one"})).await, scene.browser.open(&other.request(json!({"state": "two"}))).await);
    for (page, application, state) in [(two, &other, "two"), (one, &scene.web, "one")] {
        let redirect = scene.browser.submit(&page, &ADA).await;
        assert_eq!(redirect.parameter("state").unwrap(), state);
        application.exchange(&redirect.code()).await.is(200);
    }
    other.tokens(&scene.browser, "openid").await;
}

#[tokio::test]
async fn a_forged_post_does_nothing_on_any_form() {
    let scene = Scene::start().await;
    scene.app.pending_customer("waiting").await;
    scene.sign_in(json!({})).await;
    let (page, forgers) =
        (scene.ask(json!({"prompt": "login"})).await, scene.app.browser().open(&scene.web.request(json!({}))).await);
    let [own, foreign] = [&page, &forgers].map(|page| page.hidden_fields()["form_token"].clone());
    let senders = [
        (scene.browser.clone(), ""),
        (scene.browser.clone(), foreign.as_str()),
        (scene.browser.with_header("origin", "https://evil.example"), &own),
        (scene.browser.with_header("origin", "null"), &own),
        (scene.browser.with_header("sec-fetch-site", "cross-site"), &own),
        (scene.browser.with_header("sec-fetch-site", "same-site"), &own),
    ];
    let forge = async {
        for (form, email) in [
            ("sign-in", ""),
            ("sign-up", "new"),
            ("forgot", "ada"),
            ("resend", "waiting"),
            ("password", ""),
            ("sign-out", ""),
        ] {
            for (sender, token) in &senders {
                let email = format!("{email}@example.com");
                let fields = [
                    ("form_token", *token),
                    ("email", &email),
                    ("current_password", PASSWORD),
                    ("new_password", NEW_PASSWORD),
                ];
                let answer =
                    sender.post(&page.action().as_str().replace("sign-in", form), &[&fields[..], &ADA].concat()).await;
                answer.stays(403, "did not come from this site");
            }
        }
    };
    let mails = scene.app.mails_from(scene.app.assert_writes_nothing(forge)).await;
    assert!(mails.is_empty(), "{mails:?}");
    // Two tabs that were opened at once have different tokens. The browser's own word then counts.
    scene.browser.with_header("sec-fetch-site", "same-origin").submit(&forgers, &ADA).await.code();
}

#[tokio::test]
async fn no_form_tells_who_exists() {
    let scene = Scene::start().await;
    scene.app.pending_customer("eva").await;
    let sign_in = scene.ask(json!({})).await;
    for (form, password) in [
        ("sign-in", NEW_PASSWORD),
        ("forgot", ""),
        ("resend", ""),
        ("sign-up", NEW_PASSWORD),
        ("sign-in", NEW_PASSWORD),
    ] {
        let mut shapes = Vec::new();
        for address in ["ada@example.com", "eva@example.com", "new@example.com"] {
            let token = &sign_in.hidden_fields()["form_token"];
            let fields =
                [("form_token", token.as_str()), ("login", address), ("email", address), ("password", password)];
            shapes.push(shape_of(
                &scene.browser.post(&sign_in.action().as_str().replace("sign-in", form), &fields).await,
                address,
            ));
        }
        assert!(shapes.iter().all(|shape| *shape == shapes[0]), "{form}");
        assert_eq!(shapes[0].0, if form == "sign-in" { 401 } else { 200 });
    }
    // Nor does the limit, to somebody who has just signed up with that password.
    for status in [[401; 8].as_slice(), &[429]].concat() {
        for address in ["ada@example.com", "new@example.com"] {
            scene.browser.submit(&sign_in, &[("login", address), ("password", NEW_PASSWORD)]).await.is(status);
        }
    }
}

#[tokio::test]
async fn the_page_shares_the_limit_on_guesses_and_tells_a_lock_only_after_the_password() {
    let scene = Scene::start().await;
    let (page, admin) = (scene.ask(json!({})).await, scene.app.admin().await);
    admin.patch(&scene.ada.path, json!({"status": "locked"})).await.is(200);
    scene.browser.submit(&page, &ADA).await.stays(403, "disabled or locked");
    for _ in 0..5 {
        let again = scene.browser.submit(&page, &[("login", "ada"), ("password", "a wrong guess")]).await;
        again.stays(401, "The name or the password is wrong.");
        assert!(again.text.contains(r#"value="ada""#) && !again.text.contains("a wrong guess"));
        scene.app.login("ada", "a wrong guess").await.is(401);
    }
    scene.browser.submit(&page, &ADA).await.stays(429, "Try again in <bdi>15</bdi> min.");
    assert_eq!(scene.browser.cookie("anagrafe_sign_in"), None);
}

#[tokio::test]
async fn no_application_gets_a_user_who_must_change_their_password() {
    let scene = Scene::start().await;
    let earlier = scene.tokens(json!({"scope": OFFLINE})).await;
    scene.app.admin().await.patch(&scene.ada.path, json!({"must_change_password": true})).await.is(200);
    assert_refused(scene.web.refresh(&earlier).await, 400, "invalid_grant");
    let page = scene.sign_in(json!({"prompt": "login"})).await;
    let thief = scene.browser.copy();
    page.stays(200, "Choose a new password");
    scene.ask(json!({})).await.stays(200, "Choose a new password");
    scene.ask(json!({"prompt": "none"})).await.refuses_with("interaction_required");
    let change =
        async |current, new| scene.browser.submit(&page, &[("current_password", current), ("new_password", new)]).await;
    change("a wrong guess", NEW_PASSWORD).await.stays(400, "not your current password");
    for (unfit, why) in [(PASSWORD, "must be changed"), ("password", "most common"), ("short", "8 to 256")] {
        change(PASSWORD, unfit).await.stays(400, why);
    }
    scene.finish(change(PASSWORD, NEW_PASSWORD).await).await;
    scene.ask(json!({})).await.code();
    thief.open(&scene.web.request(json!({"prompt": "none"}))).await.refuses_with("login_required");
    scene.ada.get("/identity/me").await.is(401);
    assert_eq!(scene.app.login("ada", NEW_PASSWORD).await.is(200)["must_change_password"], false);
}

#[tokio::test]
async fn the_cookie_is_hidden_from_scripts_and_other_hosts_and_lasts_as_long_as_was_asked() {
    let scene = Scene::on(TestApp::with_settings(&[("ANAGRAFE_PUBLIC_URL", "https://id.example.com")]).await).await;
    let (brief, kept) = (scene.sign_in(json!({})).await, scene.app.browser());
    let lasting =
        kept.submit(&kept.open(&scene.web.request(json!({}))).await, &[&ADA[..], &[("remember", "on")]].concat()).await;
    for (page, ending) in [(brief, "Secure"), (lasting, "Secure; Max-Age=2592000")] {
        let cookie = page.header("set-cookie");
        assert!(
            cookie.starts_with("__Host-anagrafe_sign_in=")
                && cookie.ends_with(&format!("; Path=/; HttpOnly; SameSite=Lax; {ending}"))
        );
    }
    let planted = format!("anagrafe_sign_in={}", kept.cookie("__Host-anagrafe_sign_in").unwrap());
    scene.app.browser().with_header("cookie", &planted).open(&scene.web.request(json!({}))).await.asks_for_a_password();

    scene.app.advance(12 * HOUR);
    scene.ask(json!({})).await.asks_for_a_password();
    kept.open(&scene.web.request(json!({}))).await.code();
    scene.app.advance(30 * DAY);
    kept.open(&scene.web.request(json!({}))).await.asks_for_a_password();
}

#[tokio::test]
async fn the_language_is_the_applications_choice_or_else_the_browsers() {
    let scene = Scene::start().await;
    let italian = scene.browser.with_header("accept-language", "de-CH,it;q=0.9");
    italian.open(&scene.web.request(json!({"ui_locales": "fr"}))).await.says(200, r#"<html lang="it">"#);
    italian.open(&scene.web.request(json!({"ui_locales": "fr en-GB it"}))).await.says(200, r#"<html lang="en">"#);
    let sign_up = scene.browser.click(&scene.ask(json!({"ui_locales": "it"})).await, "Crea un account").await;
    scene
        .browser
        .submit(&sign_up, &[("email", "eva@example.com"), ("password", PASSWORD)])
        .await
        .says(200, "Controlla la posta");
    assert_eq!(scene.app.last_mail_to("eva@example.com").await.subject, "Verifica il tuo indirizzo e-mail");
}

#[tokio::test]
async fn signing_up_is_offered_only_where_it_leads_in() {
    let (open, closed) =
        (Scene::start().await, Scene::on(TestApp::with_settings(&[("ANAGRAFE_SIGNUPS_PER_HOUR", "0")]).await).await);
    open.ask(json!({"prompt": "create"})).await.says(200, "new-password");
    let foreign = open.app.other_admin("acme").await.register("web", json!({})).await;
    open.browser.open(&foreign.request(json!({}))).await.says(200, "<small><bdi>acme</bdi></small>");
    for (scene, application) in [(&open, &foreign), (&closed, &closed.web)] {
        let page = scene.browser.open(&application.request(json!({"prompt": "create"}))).await;
        assert!(page.text.contains("current-password") && !page.text.contains("sign-up"));
        let hidden = page.hidden_fields();
        let fields =
            [("form_token", hidden["form_token"].as_str()), ("email", "eva@example.com"), ("password", PASSWORD)];
        scene.browser.post(&page.action().as_str().replace("sign-in", "sign-up"), &fields).await.asks_for_a_password();
        assert!(scene.app.mails_to("eva@example.com").await.is_empty());
    }
}

#[tokio::test]
async fn an_outage_is_a_page_that_says_so_and_can_be_tried_again() {
    let scene = Scene::controlled().await;
    let tokens = scene.tokens(json!({})).await;
    let log_out = with_query("/oidc/logout", json!({"id_token_hint": tokens["id_token"]}));
    scene
        .app
        .faults()
        .inject(|call| ["BatchGetItem", "Query"].contains(&call.operation.as_str()).then_some(Fault::Throttle));
    let (page, silent, userinfo, sign_out) = tokio::join!(
        scene.ask(json!({})),
        scene.ask(json!({"prompt": "none"})),
        scene.userinfo(&tokens),
        scene.browser.open(&log_out)
    );
    page.stays(503, "unavailable just now");
    silent.refuses_with("temporarily_unavailable");
    userinfo.is(503);
    sign_out.stays(503, "Sign out?");
    scene.app.faults().clear();
    scene.userinfo(&tokens).await.is(200);
    scene.browser.submit(&sign_out, &[]).await.says(200, "You are signed out");
    scene.userinfo(&tokens).await.is(401);
}
