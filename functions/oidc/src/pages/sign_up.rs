use anagrafe_core::app::SignUp;
use anagrafe_core::http::Body;
use anagrafe_core::http::page::{Field, Language, Link, Page};
use anagrafe_core::input::{FromText, Patch};
use anagrafe_core::model::{Locale, ProfilePatch};
use anagrafe_core::{Error, Result};
use axum::response::Response;

use super::forms::{email_field, parse, posted, receive};
use super::{mail_requests, providers, sign_in};
use crate::flow::Flow;

posted!(SignUpForm { email, password, first_name, last_name });

/// The sign-up form, for the authorization request in its query.
#[utoipa::path(get, path = "/oidc/sign-up", tag = "Hosted pages", security(()), responses(
    (status = 200, description = "A page.", content_type = "text/html", body = String),
    (status = 303, description = "Back to the application."),
    (status = 400, description = "The request or a field is wrong.", content_type = "text/html", body = String),
))]
pub async fn sign_up_page(flow: Flow) -> Response {
    if !flow.offers_sign_up() {
        return sign_in::ask(&flow).await;
    }
    let email = Some(flow.login_hint.clone()).filter(|hint| hint.contains('@'));
    flow.visit.show(&page(&flow, &SignUpForm { email, ..SignUpForm::default() }).await, None)
}

/// Sign up. The answer is the same for an address that is taken.
#[utoipa::path(post, path = "/oidc/sign-up", tag = "Hosted pages", security(()),
    request_body(content = SignUpForm, content_type = "application/x-www-form-urlencoded"), responses(
    (status = 200, description = "A page.", content_type = "text/html", body = String),
    (status = 303, description = "Back to the application."),
    (status = 400, description = "The request or a field is wrong.", content_type = "text/html", body = String),
    (status = 403, description = "The post is forged.", content_type = "text/html", body = String),
    (status = 429, description = "Too many tries.", content_type = "text/html", body = String),
))]
pub async fn sign_up(flow: Flow, body: Body<SignUpForm>) -> Response {
    if !flow.offers_sign_up() {
        return sign_in::ask(&flow).await;
    }
    let (visit, form) = (&flow.visit, receive(&flow.visit, &body));
    let attempt = async {
        let sign_up = read(&flow, &form.clone()?)?;
        let email = sign_up.email.clone();
        visit.app.checking_passwords().sign_up_resuming(sign_up, &visit.browser.origin, Some(&flow.resume())).await?;
        Ok::<_, Error>(email)
    };
    match attempt.await {
        Ok(email) => mail_requests::after_sign_up(&flow, &email).await,
        Err(error) => visit.show_form(page(&flow, &form.unwrap_or_default()).await, Some(error)),
    }
}

fn read(flow: &Flow, form: &SignUpForm) -> Result<SignUp> {
    let name = |field, text: &Option<String>| text.as_ref().map(|_| parse(field, text)).transpose().map(Patch::set_if);
    // Mail comes in the language of the page, also where the application chose that.
    let language = flow.visit.language;
    let is_the_browsers = Language::of(flow.visit.browser.origin.locale.as_ref()) == language;
    let profile = ProfilePatch {
        first_name: name("first_name", &form.first_name)?,
        last_name: name("last_name", &form.last_name)?,
        locale: Patch::set_if(Locale::parse(language.tag()).ok().filter(|_| !is_the_browsers)),
        ..ProfilePatch::default()
    };
    Ok(SignUp {
        username: None,
        email: parse("email", &form.email)?,
        password: parse("password", &form.password)?,
        profile,
    })
}

async fn page(flow: &Flow, typed: &SignUpForm) -> Page {
    let (visit, language) = (&flow.visit, flow.visit.language);
    let name = |name, label, autocomplete, value: &Option<String>| {
        let value = value.clone().unwrap_or_default();
        Field { name, label, kind: "text", autocomplete, value, is_optional: true, ..Field::default() }
    };
    let fields = vec![
        name("first_name", language.pick("First name", "Nome"), "given-name", &typed.first_name),
        name("last_name", language.pick("Last name", "Cognome"), "family-name", &typed.last_name),
        // A password manager files the password under the field that is called the username.
        Field { autocomplete: "username", ..email_field(visit, &typed.email) },
        Field::new_password("password", "Password", language),
    ];
    let (title, button) = language.pick(("Create an account", "Create account"), ("Crea un account", "Crea l’account"));
    let (lead, label) = language.pick(("Already have one?", "Sign in"), ("Ne hai già uno?", "Accedi"));
    let mut connections = providers::usual(flow).await.unwrap_or_default();
    connections.retain(|connection| connection.create_users);
    Page {
        text: vec![flow.destination()],
        form: visit.form(flow.url_of("sign-up"), fields, button),
        sections: Vec::from_iter(providers::buttons(flow, &connections, "")),
        links: vec![Link { lead, ..Link::new(label, flow.url_of("sign-in")) }],
        ..flow.page(title).await
    }
}
