use anagrafe_core::app::Credentials;
use anagrafe_core::app::oidc::{BrowserSignIn, BrowserStep, SignInCookie};
use anagrafe_core::http::Body;
use anagrafe_core::http::page::{Field, Link, Page, Sentence};
use anagrafe_core::{Error, OAuthError};
use axum::response::Response;

use super::forms::{parse, posted, receive};
use super::second_step;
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
        Ok(BrowserStep::SignedIn(signed_in, cookie)) => return finish(&flow, &signed_in, &cookie).await,
        Ok(BrowserStep::AwaitsCode(ticket)) => {
            return second_step::ask(&flow, ticket, form.is_ok_and(|form| form.remember.is_some()), None).await;
        }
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

pub async fn finish(flow: &Flow, signed_in: &BrowserSignIn, cookie: &SignInCookie) -> Response {
    let other = OAuthError::LoginRequired.because("Somebody else than the user of id_token_hint signed in.");
    let response = match flow.request.expects_another_than(signed_in) {
        true => flow.reply.refusal(&flow.visit, other),
        false => proceed(flow, Some(signed_in)).await,
    };
    flow.visit.browser.signed_in(response, cookie)
}

pub async fn ask(flow: &Flow) -> Response {
    ask_as(flow, flow.login_hint.clone(), None).await
}

/// `error` is why it is asked.
pub async fn ask_as(flow: &Flow, login: String, error: Option<Error>) -> Response {
    flow.visit.show_form(page(flow, &SignInForm { login: Some(login), ..SignInForm::default() }).await, error)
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
    let sections = second_step::passkey_section(flow, false);
    let login = Field {
        name: "login",
        label: language.pick("E-mail address or username", "Indirizzo e-mail o nome utente"),
        kind: "text",
        autocomplete: if sections.is_empty() { "username" } else { "username webauthn" },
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
        sections,
        links,
        ..flow.page(title).await
    }
}
