use super::*;

/// Presses the button of the page that `mail` links to.
async fn submit(app: &TestApp, mail: &Mail, password: &str) -> Answer {
    let browser = app.anonymous().with_header("accept", "text/html,*/*");
    browser.form("POST", mail.link().unwrap(), &[("token", &mail.token()), ("password", password)]).await
}

#[tokio::test]
async fn opening_a_link_changes_nothing_and_its_button_does_the_work() {
    let app = TestApp::start().await;
    app.pending_customer("ada").await;
    let (verification, reset_mail) =
        (app.last_mail_to("ada@example.com").await, forgot(&app, "admin@example.com").await);
    app.assert_writes_nothing(async {
        for mail in [&verification, &reset_mail] {
            let page = app.anonymous().get(&format!("{}&utm_source=mail", mail.link().unwrap())).await;
            page.says(200, r#"<form method="post">"#);
            assert_eq!((page.header("referrer-policy"), page.header("cache-control")), ("no-referrer", "no-store"));
            assert!(page.header("content-security-policy").starts_with("default-src 'none'"));
        }
        submit(&app, &verification, "a wrong guess").await.says(400, r#"role="alert""#);
        submit(&app, &reset_mail, "short").await.says(400, "8 to 256 characters");
    })
    .await;
    submit(&app, &verification, PASSWORD).await.says(200, "Your account is active");
    submit(&app, &reset_mail, NEW_PASSWORD).await.says(200, "Your password is set");
    app.login("ada", PASSWORD).await.is(200);
    app.login("admin", NEW_PASSWORD).await.is(200);
    app.anonymous().get(verification.link().unwrap()).await.says(400, "This link no longer works");
}

#[tokio::test]
async fn a_page_never_echoes_what_is_not_a_live_token() {
    let app = TestApp::start().await;
    for path in ["/identity/verify", "/identity/password/reset"] {
        let page = app.anonymous().get(&format!("{path}?t=%22%3E%3Cscript%3E")).await;
        page.says(400, "This link no longer works");
        assert!(!page.text.contains("script"));
    }
}

#[tokio::test]
async fn mail_and_page_follow_the_users_locale_and_quote_no_name() {
    let app = TestApp::start().await;
    let form = merged(customer_form("ada"), json!({"name": "<b>Win a prize</b>"}));
    app.anonymous()
        .with_header("accept-language", "it-IT,it;q=0.9,en;q=0.8")
        .post("/users/customers/", form)
        .await
        .is(201);
    let mail = app.last_mail_to("ada@example.com").await;
    assert_eq!(mail.subject, "Verifica il tuo indirizzo e-mail");
    assert!(mail.html.contains(&format!(r#"href="{}""#, mail.link().unwrap())));
    assert!(!mail.html.contains("prize") && !mail.text.contains("prize"));
    app.anonymous().get(mail.link().unwrap()).await.says(200, "Attiva il tuo account");
}

#[tokio::test]
async fn links_are_built_from_settings_never_from_a_header() {
    let settings = [
        ("ANAGRAFE_PUBLIC_URL", "https://id.example.com/"),
        ("ANAGRAFE_RESET_URL", "https://app.example.com/reset?from=mail"),
    ];
    let app = TestApp::with_settings(&settings).await;
    let forger = app.anonymous().with_header("host", "evil.example").with_header("x-forwarded-host", "evil.example");
    forger.post("/users/customers/", customer_form("ada")).await.is(201);
    assert!(
        app.last_mail_to("ada@example.com")
            .await
            .link()
            .unwrap()
            .starts_with("https://id.example.com/identity/verify?t=eyJ")
    );
    assert!(
        forgot(&app, "ada@example.com")
            .await
            .link()
            .unwrap()
            .starts_with("https://app.example.com/reset?from=mail&t=eyJ")
    );

    let app = TestApp::with_settings(&[("ANAGRAFE_VERIFY_URL", "https://app.example.com/#/verify")]).await;
    app.pending_customer("ada").await;
    assert!(
        app.last_mail_to("ada@example.com").await.link().unwrap().starts_with("https://app.example.com/#/verify?t=eyJ")
    );
}
