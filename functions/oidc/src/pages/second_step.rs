//! Signing in with a second factor: a code after the password or a provider, or a passkey alone.

use anagrafe_core::Error;
use anagrafe_core::http::Body;
use anagrafe_core::http::page::{Field, Page, Section};
use anagrafe_core::model::shown;
use axum::response::Response;

use super::forms::{parse, posted, receive};
use super::sign_in;
use crate::flow::Flow;

posted!(CodeForm { ticket, code, remember });
posted!(PasskeyForm { challenge, credential, remember, ticket });

/// Finish a sign-in with a TOTP or a recovery code. `ticket` says that the password was right.
#[utoipa::path(post, path = "/oidc/code", tag = "Hosted pages", security(()),
    request_body(content = CodeForm, content_type = "application/x-www-form-urlencoded"), responses(
    (status = 200, description = "A page.", content_type = "text/html", body = String),
    (status = 303, description = "Back to the application."),
    (status = 400, description = "The request or a field is wrong.", content_type = "text/html", body = String),
    (status = 401, description = "The code is wrong, or the ticket is too old.", content_type = "text/html", body = String),
    (status = 403, description = "The post is forged.", content_type = "text/html", body = String),
    (status = 429, description = "Too many tries.", content_type = "text/html", body = String),
))]
pub async fn sign_in_by_code(flow: Flow, body: Body<CodeForm>) -> Response {
    let (visit, browser) = (&flow.visit, &flow.visit.browser);
    let form = match receive(visit, &body) {
        Ok(form) => form,
        Err(error) => return sign_in::ask_as(&flow, String::new(), Some(error)).await,
    };
    let (ticket, code) = (shown(&form.ticket), parse("code", &form.code).ok());
    match visit.app.sign_in_browser_by_code((&ticket, code.as_ref()), browser.sign_in_cookie(), &browser.origin).await {
        Ok((signed_in, cookie)) => sign_in::finish(&flow, &signed_in, &cookie).await,
        Err(Error::BadToken) => sign_in::ask_as(&flow, String::new(), Some(Error::BadToken)).await,
        Err(Error::SecondFactorRequired) => ask(&flow, ticket, form.remember.is_some(), Some(Error::BadCode)).await,
        Err(error) => ask(&flow, ticket, form.remember.is_some(), Some(error)).await,
    }
}

/// Sign this browser in with a passkey. `credential` is the browser's answer to `challenge`, in JSON.
#[utoipa::path(post, path = "/oidc/passkey", tag = "Hosted pages", security(()),
    request_body(content = PasskeyForm, content_type = "application/x-www-form-urlencoded"), responses(
    (status = 200, description = "A page.", content_type = "text/html", body = String),
    (status = 303, description = "Back to the application."),
    (status = 400, description = "The request or a field is wrong.", content_type = "text/html", body = String),
    (status = 401, description = "The passkey was not accepted.", content_type = "text/html", body = String),
    (status = 403, description = "The post is forged.", content_type = "text/html", body = String),
))]
pub async fn sign_in_by_passkey(flow: Flow, body: Body<PasskeyForm>) -> Response {
    let (visit, browser) = (&flow.visit, &flow.visit.browser);
    let attempt = async {
        let PasskeyForm { challenge, credential, remember, ticket, .. } = receive(visit, &body)?;
        let answer = (&*shown(&challenge), &*shown(&credential), &*shown(&ticket));
        visit
            .app
            .sign_in_browser_by_passkey(answer, remember.is_some(), browser.sign_in_cookie(), &browser.origin)
            .await
    };
    match attempt.await {
        Ok((signed_in, cookie)) => sign_in::finish(&flow, &signed_in, &cookie).await,
        Err(error) => sign_in::ask_as(&flow, String::new(), Some(error)).await,
    }
}

fn remember_field(remember: bool) -> (&'static str, String) {
    ("remember", if remember { "on" } else { "" }.to_owned())
}

/// None where passkeys cannot work. `ticket` is set where one stands in for a code.
pub fn passkey_section(flow: &Flow, remember: bool, ticket: Option<String>) -> Vec<Section> {
    let visit = &flow.visit;
    let button = visit.language.pick("Sign in with a passkey", "Accedi con una passkey");
    let asked = visit.app.ask_for_a_passkey(&visit.browser.origin).ok().flatten();
    let form = asked.and_then(|asked| visit.passkey_form(flow.url_of("passkey"), asked, "get", button));
    Vec::from_iter(form.map(|mut form| {
        form.hidden.push(remember_field(remember));
        form.hidden.extend(ticket.map(|ticket| ("ticket", ticket)));
        Section { forms: vec![form], ..Section::default() }
    }))
}

pub async fn ask(flow: &Flow, ticket: String, remember: bool, error: Option<Error>) -> Response {
    let (visit, language) = (&flow.visit, flow.visit.language);
    let (title, text, label, hint, button) = language.pick(
        (
            "One more step",
            "This account has a second factor.",
            "Code",
            "From your authenticator app, or one of your recovery codes.",
            "Continue",
        ),
        (
            "Ancora un passaggio",
            "Questo account ha un secondo fattore.",
            "Codice",
            "Dall’app di autenticazione, oppure uno dei codici di recupero.",
            "Continua",
        ),
    );
    let mut form = visit.form(flow.url_of("code"), vec![Field { hint: hint.into(), ..Field::code(label) }], button);
    form.iter_mut().for_each(|form| form.hidden.extend([("ticket", ticket.clone()), remember_field(remember)]));
    let mut back = flow.back_to_sign_in();
    back.lead =
        language.pick("Lost them all? Ask your administrator.", "Li hai persi tutti? Rivolgiti al tuo amministratore.");
    let sections = passkey_section(flow, remember, Some(ticket));
    visit
        .show_form(Page { text: vec![text.into()], form, sections, links: vec![back], ..flow.page(title).await }, error)
}
