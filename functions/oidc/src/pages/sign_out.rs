//! The end-session endpoint, and the question that it may ask first.

use anagrafe_core::app::oidc::{SignOutPlan, SignOutRequest};
use anagrafe_core::http::page::{Link, Page, Sentence};
use anagrafe_core::http::{Body, BodyText};
use anagrafe_core::{Error, Result, request};
use axum::response::Response;

use super::Visit;
use super::forms::{posted, receive};
use crate::reply::redirect;

const CARRIED: [&str; 5] = ["id_token_hint", "client_id", "post_logout_redirect_uri", "state", "ui_locales"];

request! {
    #[derive(Default)]
    pub struct LogoutParameters {
        /// An ID token of this sign-in, which may have expired. Without one, the user is asked first.
        id_token_hint: Option<String>,
        client_id: Option<String>,
        /// One that the application has registered, to the letter.
        post_logout_redirect_uri: Option<String>,
        state: Option<String>,
    }
}

posted!(SignOutForm {});

/// Sign this browser out, of Anagrafe and of every application.
#[utoipa::path(get, path = "/oidc/logout", params(LogoutParameters), security(()), responses(
    (status = 200, description = "A page that asks, or that says it is done.", content_type = "text/html", body = String),
    (status = 303, description = "Done, and back to the application."),
))]
pub async fn logout(visit: Visit) -> Response {
    match plan(&visit).await {
        Ok(plan) if plan.needs_confirmation => ask(&visit, note_on_return(&visit, &plan), None),
        plan => carry_out(&visit, plan).await,
    }
}

/// The same, by POST.
#[utoipa::path(post, path = "/oidc/logout", security(()),
    request_body(content = Option<LogoutParameters>, content_type = "application/x-www-form-urlencoded"), responses(
    (status = 200, description = "A page that asks, or that says it is done.", content_type = "text/html", body = String),
    (status = 303, description = "Done and back to the application, or on to the same request by GET."),
))]
pub async fn logout_by_post(visit: Visit, BodyText(form): BodyText) -> Response {
    let visit = visit.asked_by(&form.unwrap_or_default());
    if visit.browser.may_be_withholding_cookies() { visit.again_by_get("logout") } else { logout(visit).await }
}

/// Say yes to signing out.
#[utoipa::path(post, path = "/oidc/sign-out", tag = "Hosted pages", security(()),
    request_body(content = SignOutForm, content_type = "application/x-www-form-urlencoded"), responses(
    (status = 200, description = "A page.", content_type = "text/html", body = String),
    (status = 303, description = "Back to the application."),
    (status = 400, description = "The request or a field is wrong.", content_type = "text/html", body = String),
    (status = 403, description = "The post is forged.", content_type = "text/html", body = String),
))]
pub async fn sign_out(visit: Visit, body: Body<SignOutForm>) -> Response {
    match receive(&visit, &body) {
        Ok(_) => carry_out(&visit, plan(&visit).await).await,
        Err(error) => ask(&visit, None, Some(error)),
    }
}

/// Whatever is wrong with the parameters, the user can still sign out.
async fn plan(visit: &Visit) -> Result<SignOutPlan> {
    let LogoutParameters { id_token_hint, client_id, post_logout_redirect_uri, .. } = visit.read().unwrap_or_default();
    let request = SignOutRequest { id_token_hint, client_id, post_logout_redirect_uri };
    visit.app.plan_sign_out(&request, visit.browser.sign_in_cookie()).await
}

async fn carry_out(visit: &Visit, plan: Result<SignOutPlan>) -> Response {
    let done = async {
        let plan = plan?;
        visit.app.sign_out_browser(&plan).await.map(|()| plan.return_to)
    };
    let state = Vec::from_iter(visit.parameter("state").map(|state| ("state", state.to_owned())));
    match done.await {
        Ok(Some(uri)) => visit.browser.signed_out(redirect(&uri, &state)),
        Ok(None) => visit.browser.signed_out(signed_out_page(visit)),
        Err(error) => ask(visit, None, Some(error)),
    }
}

/// For the application's developer.
fn note_on_return(visit: &Visit, plan: &SignOutPlan) -> Option<Sentence> {
    let words = visit.language.pick(
        "You will not go back to the application, which has not registered this link’s {}.",
        "Non tornerai all’applicazione, che non ha registrato il {} di questo link.",
    );
    let name = "post_logout_redirect_uri";
    visit.parameter(name).filter(|_| plan.return_to.is_none()).map(|_| Sentence::naming(words, name))
}

fn ask(visit: &Visit, note: Option<Sentence>, error: Option<Error>) -> Response {
    let (title, text, button, stay) = visit.language.pick(
        ("Sign out?", "You will be signed out of every application in this browser.", "Sign out", "Stay signed in"),
        ("Vuoi uscire?", "Uscirai da tutte le applicazioni in questo browser.", "Esci", "Non uscire"),
    );
    let action = format!("{}?{}", visit.url_of("sign-out"), visit.query_of(&CARRIED));
    let (form, links) = (visit.form(action, Vec::new(), button), vec![Link::new(stay, visit.way_home().url)]);
    visit.show_form(
        Page { text: [text.into()].into_iter().chain(note).collect(), form, links, ..visit.page(title) },
        error,
    )
}

fn signed_out_page(visit: &Visit) -> Response {
    let (title, text) = visit.language.pick(
        ("You are signed out", "On a shared computer, close the browser too."),
        ("Sessione chiusa", "Se il computer è condiviso, chiudi anche il browser."),
    );
    visit.show(&Page { text: vec![text.into()], button: Some(visit.way_home()), ..visit.page(title) }, None)
}
