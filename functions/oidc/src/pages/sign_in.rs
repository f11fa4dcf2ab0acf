use anagrafe_core::app::Credentials;
use anagrafe_core::http::Body;
use anagrafe_core::http::page::{Field, Link, Page, Sentence};
use anagrafe_core::{Error, OAuthError};
use axum::response::Response;

use super::forms::{parse, posted, receive};
use crate::authorize::proceed;
use crate::flow::Flow;

posted!(SignInForm { login, password, remember });

/// The sign-in form, for the authorization request in its query.
#[utoipa::path(get, path = "/oidc/sign-in", tag = "Hosted pages", security(()), responses(
    (status = 200, description = "A page.", content_type = "text/html", body = String),
    (status = 303, description = "Back to the application."),
    (status = 400, description = "The request or a field is wrong.", content_type = "text/html", body = String),
))]
pub async fn sign_in_page(flow: Flow) -> Response {
    ask(&flow).await
}

/// Sign this browser in.
#[utoipa::path(post, path = "/oidc/sign-in", tag = "Hosted pages", security(()),
    request_body(content = SignInForm, content_type = "application/x-www-form-urlencoded"), responses(
    (status = 200, description = "A page.", content_type = "text/html", body = String),
    (status = 303, description = "Back to the application."),
    (status = 400, description = "The request or a field is wrong.", content_type = "text/html", body = String),
    (status = 403, description = "The post is forged.", content_type = "text/html", body = String),
    (status = 401, description = "The name or the password is wrong.", content_type = "text/html", body = String),
    (status = 429, description = "Too many tries.", content_type = "text/html", body = String),
))]
pub async fn sign_in(flow: Flow, body: Body<SignInForm>) -> Response {
    let (visit, form) = (&flow.visit, receive(&flow.visit, &body));
    let attempt = async {
        let SignInForm { login, password, remember, .. } = form.clone()?;
        let password = parse("password", &password).or(Err(Error::BadCredentials))?;
        let login = login.ok_or_else(|| Error::missing(&["login"]))?;
        let credentials = Credentials { login, password, remember: remember.is_some() };
        visit.app.sign_in_browser(&credentials, visit.browser.sign_in_cookie(), &visit.browser.origin).await
    };
    let error = match attempt.await {
        Ok((signed_in, cookie)) if flow.request.expects_another_than(&signed_in) => {
            let error = OAuthError::LoginRequired.because("Somebody else than the user of id_token_hint signed in.");
            return visit.browser.signed_in(flow.reply.refusal(visit, error), &cookie);
        }
        Ok((signed_in, cookie)) => return visit.browser.signed_in(proceed(&flow, Some(&signed_in)).await, &cookie),
        Err(error) => error,
    };
    let mut page = page(&flow, &form.unwrap_or_default()).await;
    if error == Error::BadCredentials && flow.offers_sign_up() {
        let (lead, label) = visit.language.pick(
            ("Just signed up? Open the link in our mail first, or", "get a new one"),
            ("Registrazione appena fatta? Apri prima il link che ti abbiamo inviato, oppure", "chiedine uno nuovo"),
        );
        page.links.insert(0, Link { lead, ..Link::new(label, flow.url_of("resend")) });
    }
    visit.show_form(page, Some(error))
}

pub async fn ask(flow: &Flow) -> Response {
    let form = SignInForm { login: Some(flow.login_hint.clone()), ..SignInForm::default() };
    flow.visit.show(&page(flow, &form).await, None)
}

pub async fn ask_for_another_account(flow: &Flow, login: &str) -> Response {
    let words = flow.visit.language.pick(
        "The account {} cannot use this application. Sign in with another.",
        "L’account {} non può usare questa applicazione. Accedi con un altro.",
    );
    let page = Page { problem: Some(Sentence::naming(words, login)), ..page(flow, &SignInForm::default()).await };
    flow.visit.show(&page, None)
}

async fn page(flow: &Flow, typed: &SignInForm) -> Page {
    let (visit, language) = (&flow.visit, flow.visit.language);
    let login = Field {
        name: "login",
        label: language.pick("E-mail address or username", "Indirizzo e-mail o nome utente"),
        kind: "text",
        autocomplete: "username",
        value: typed.login.clone().unwrap_or_default(),
        ..Field::default()
    };
    let remember = Field {
        name: "remember",
        label: language.pick("Keep me signed in for 30 days", "Mantieni l’accesso per 30 giorni"),
        kind: "checkbox",
        value: typed.remember.clone().unwrap_or_default(),
        ..Field::default()
    };
    let mut links =
        vec![Link::new(language.pick("Forgot your password?", "Password dimenticata?"), flow.url_of("forgot"))];
    if flow.offers_sign_up() {
        let (lead, label) = language.pick(("New here?", "Create an account"), ("Prima volta qui?", "Crea un account"));
        links.push(Link { lead, ..Link::new(label, flow.url_of("sign-up")) });
    }
    let (title, fields) =
        (language.pick("Sign in", "Accedi"), vec![login, Field::current_password("password", "Password"), remember]);
    Page {
        text: vec![flow.destination()],
        form: visit.form(flow.url_of("sign-in"), fields, title),
        links,
        ..flow.page(title).await
    }
}
