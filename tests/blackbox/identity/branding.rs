use super::*;

const BRAND: [(&str, &str); 4] = [
    ("ANAGRAFE_PRODUCT_NAME", "Fern & <Co>"),
    ("ANAGRAFE_LOGO_URL", "https://cdn.example.com/logo.png"),
    ("ANAGRAFE_ACCENT_COLOR", "FC0"),
    ("ANAGRAFE_HOME_URL", "https://app.example.com/"),
];
const ESCAPED_NAME: &str = "Fern &#38; &#60;Co&#62;";

#[tokio::test]
async fn mail_and_the_page_that_it_opens_are_branded_name_the_organization_and_lead_home() {
    let app = TestApp::with_settings(&BRAND).await;
    app.invitee("bea", json!({})).await;
    assert!(app.last_mail_to("bea@example.com").await.text.contains("belongs to the organization “Fern & <Co>”"));
    let admin = app.other_admin("globex").await;
    admin.post("/directory/users", json!({"email": "ada@example.com"})).await.is(201);
    let mail = app.last_mail_to("ada@example.com").await;
    assert_eq!(mail.subject, "You are invited: choose your password · Fern & <Co>");
    assert!(mail.text.ends_with("an account with Fern & <Co>, in the organization “globex”."), "{}", mail.text);

    let page = app.anonymous().get(mail.link().unwrap()).await;
    for html in [&mail.html, &page.text] {
        for part in [ESCAPED_NAME, "globex", "https://cdn.example.com/logo.png", "#ffcc00"] {
            assert!(html.contains(part), "no {part} in {html}");
        }
    }
    assert!(page.header("content-security-policy").contains("img-src data: https://cdn.example.com;"));
    // Yellow takes black text, and is darkened where it is text itself.
    page.says(200, "--accent: #ffcc00; --on-accent: #000000; --link: #8c7000;");

    let browser = app.anonymous().with_header("accept", "text/html");
    let fields = [("token", mail.token()), ("password", NEW_PASSWORD.to_owned())];
    let fields = fields.each_ref().map(|(name, value)| (*name, value.as_str()));
    let home = r#"href="https://app.example.com/""#;
    browser.form("POST", mail.link().unwrap(), &fields).await.says(200, home);
    browser.get(mail.link().unwrap()).await.says(400, home);
}

#[tokio::test]
async fn with_no_settings_mail_names_anagrafe_and_a_mailed_password_leads_to_the_console() {
    let app = TestApp::start().await;
    let ada = app.member("ada", json!({})).await;
    assert!(ada.post("/self/reset-password", Value::Null).await.status < 300);
    let mail = app.last_mail_to("ada@example.com").await;
    assert_eq!(mail.subject, "Your temporary password");
    assert!(mail.text.contains(&format!("Sign in: {}/console\n", app.url)), "{}", mail.text);
    assert!(mail.text.ends_with("an account with Anagrafe."), "{}", mail.text);
}
