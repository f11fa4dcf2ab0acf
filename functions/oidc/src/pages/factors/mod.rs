//! The page where users manage their second factors and linked providers. Within an authorization request, it is where they enrol.

mod identities;
mod overview;
mod steps;

use anagrafe_core::app::factors::{Edited, Editor};
use anagrafe_core::app::oidc::BrowserSignIn;
use anagrafe_core::http::Body;
use anagrafe_core::http::page::Page;
use anagrafe_core::model::{Label, shown};
use anagrafe_core::{Error, Result};
use axum::response::{IntoResponse, Redirect, Response};

use super::forms::{parse, posted, receive};
use super::{Visit, forced_change, providers, sign_in};
use crate::flow::Flow;

posted!(FactorsForm { action, code, id, name, remove, confirmed, challenge, credential });

/// What the page's forms send as `action`.
mod action {
    pub const PROVE_ADDRESS: &str = "prove_address";
    pub const BEGIN_TOTP: &str = "begin_totp";
    pub const CONFIRM_TOTP: &str = "confirm_totp";
    pub const ADD_PASSKEY: &str = "add_passkey";
    pub const RENAME_PASSKEY: &str = "rename_passkey";
    pub const LINK: &str = "link";
    pub const RENEW_CODES: &str = "renew_codes";
}

/// My second factors. An application can link here, with its `client_id` for the way back.
///
/// It asks to sign in again unless that was done in the last 10 minutes.
#[utoipa::path(get, path = "/oidc/factors", tag = "Hosted pages", security(()),
    params(("client_id" = Option<String>, Query), ("ui_locales" = Option<String>, Query)), responses(
    (status = 200, description = "A page.", content_type = "text/html", body = String),
    (status = 303, description = "Back to the application."),
    (status = 400, description = "The request or a field is wrong.", content_type = "text/html", body = String),
))]
pub async fn factors_page(visit: Visit) -> Response {
    match begin(visit).await {
        Ok((flow, signed_in)) => show(&flow, signed_in.as_ref(), None).await,
        Err(refusal) => refusal,
    }
}

/// Add, name or remove one, as the forms of that page do.
#[utoipa::path(post, path = "/oidc/factors", tag = "Hosted pages", security(()),
    request_body(content = FactorsForm, content_type = "application/x-www-form-urlencoded"), responses(
    (status = 200, description = "A page.", content_type = "text/html", body = String),
    (status = 303, description = "Done, and back to the page."),
    (status = 400, description = "The request or a field is wrong.", content_type = "text/html", body = String),
    (status = 401, description = "The sign-in is too old, or the passkey was not accepted.", content_type = "text/html", body = String),
    (status = 403, description = "The post is forged.", content_type = "text/html", body = String),
    (status = 404, description = "That factor is gone.", content_type = "text/html", body = String),
    (status = 409, description = "It cannot be done just now.", content_type = "text/html", body = String),
    (status = 424, description = "The provider to be linked is down or wrong.", content_type = "text/html", body = String),
    (status = 429, description = "Too many tries.", content_type = "text/html", body = String),
))]
pub async fn change_factors(visit: Visit, body: Body<FactorsForm>) -> Response {
    let (flow, signed_in) = match begin(visit).await {
        Ok((flow, Some(signed_in))) => (flow, signed_in),
        Ok((flow, None)) => return show(&flow, None, Some(Error::BadToken)).await,
        Err(refusal) => return refusal,
    };
    match async { carry_out(&flow, &signed_in, &receive(&flow.visit, &body)?).await }.await {
        Ok(response) => response,
        Err(error) => show(&flow, Some(&signed_in), Some(error)).await,
    }
}

async fn begin(visit: Visit) -> Result<(Flow, Option<BrowserSignIn>), Response> {
    let flow = match visit.parameter("redirect_uri") {
        Some(_) => Flow::begin(visit).await?,
        None => Flow::to_factors(visit).await?,
    };
    let signed_in = flow.visit.app.browser_sign_in(flow.visit.browser.sign_in_cookie()).await;
    let signed_in = signed_in.map_err(|error| flow.visit.failed(error))?;
    Ok((flow, signed_in))
}

async fn carry_out(flow: &Flow, signed_in: &BrowserSignIn, form: &FactorsForm) -> Result<Response> {
    let (app, editor, id) = (&flow.visit.app, Editor::Browser(signed_in), shown(&form.id));
    let name = || {
        parse::<Label>("name", &form.name.clone().filter(|name| !name.trim().is_empty()).or(Some("Passkey".to_owned())))
    };
    if form.remove.is_some() || form.action.as_deref() == Some(action::RENEW_CODES) {
        // The yes is to the record as it was then, so that a reload does not replace the codes that were just saved.
        let state = signed_in.user().updated_at.to_string();
        match &form.confirmed {
            _ if !app.may_edit_factors(signed_in) => return Err(Error::BadToken),
            None => return Ok(steps::ask_if_sure(flow, form, state).await),
            Some(seen) if *seen != state => return Err(Error::Conflict("The account has changed since.".to_owned())),
            Some(_) => {}
        }
    }
    let edited = match (shown(&form.action).as_str(), form.remove.is_some()) {
        (action::PROVE_ADDRESS, _) if app.obstacle_to_a_factor(signed_in).is_none() => Edited::default(),
        (action::PROVE_ADDRESS, _) => {
            app.ask_to_prove_address(signed_in, &flow.resume()).await?;
            return Ok(steps::after_asking_for_proof(flow, signed_in).await);
        }
        (action::BEGIN_TOTP, false) => {
            return Ok(steps::scan(flow, app.begin_totp_in_browser(signed_in).await?, None).await);
        }
        (action::BEGIN_TOTP, true) => app.remove_totp(editor).await?,
        (action::CONFIRM_TOTP, _) => match app.confirm_totp(editor, &parse("code", &form.code)?).await {
            Err(Error::WrongCode) => {
                let setup = app.begin_totp_in_browser(signed_in).await?;
                return Ok(steps::scan(flow, setup, Some(Error::WrongCode)).await);
            }
            outcome => outcome?,
        },
        (action::ADD_PASSKEY, _) => {
            let answer = (&*shown(&form.challenge), &*shown(&form.credential));
            app.add_passkey(signed_in, answer, name()?, &flow.visit.browser.origin).await?
        }
        (action::RENAME_PASSKEY, false) => app.rename_passkey(signed_in, &id, name()?).await?,
        (action::RENAME_PASSKEY, true) => app.remove_passkey(signed_in, &id).await?,
        (action::LINK, false) => {
            return Ok(providers::leave_to_link(flow, &app.connection_at(&id).await?, signed_in).await);
        }
        (action::LINK, true) => app.unlink_identity(signed_in, &id).await?,
        (action::RENEW_CODES, _) => app.renew_recovery_codes(editor).await?,
        _ => return Err(Error::invalid("action", "Must be one that the page offers.")),
    };
    Ok(after(flow, edited).await)
}

async fn after(flow: &Flow, Edited { recovery_codes, cookie }: Edited) -> Response {
    let response = match recovery_codes.is_empty() {
        true => Redirect::to(&flow.url_of("factors")).into_response(),
        false => steps::keep_codes(flow, recovery_codes).await,
    };
    match cookie {
        Some(cookie) => flow.visit.browser.signed_in(response, &cookie),
        None => response,
    }
}

/// By a redirect, so that reloading the page posts no password again.
pub async fn lead_to(flow: &Flow, signed_in: Option<&BrowserSignIn>) -> Response {
    match signed_in {
        Some(_) => Redirect::to(&flow.url_of("factors")).into_response(),
        None => sign_in::ask(flow).await,
    }
}

/// The page, or what must come before it.
async fn show(flow: &Flow, signed_in: Option<&BrowserSignIn>, error: Option<Error>) -> Response {
    let login = signed_in.map(BrowserSignIn::login).unwrap_or_default();
    match signed_in {
        Some(it) if it.must_change_password() => forced_change::ask(flow, &login).await,
        Some(it) if flow.visit.app.may_edit_factors(it) && error != Some(Error::BadToken) => {
            match overview::page(flow, it).await {
                Ok(page) if error == Some(Error::BadPasskey) => {
                    let problem = flow.visit.language.pick(
                    "No passkey was added just now. If yours is listed below, it already was. Otherwise try again.",
                    "Ora non è stata aggiunta nessuna passkey. Se la tua è qui sotto, c’era già. Altrimenti riprova.",
                );
                    flow.visit.show(&Page { problem: Some(problem.into()), ..page }, error)
                }
                Ok(page) => flow.visit.show_form(page, error),
                Err(failure) => flow.visit.failed(failure),
            }
        }
        _ => sign_in::ask_as(flow, login, error).await,
    }
}
