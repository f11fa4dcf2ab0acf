//! Signing in through an upstream provider: its button, the way there, and the way back.

mod trouble;

use anagrafe_core::app::Resume;
use anagrafe_core::app::connections::{Arrival, Callback, Departure};
use anagrafe_core::app::oidc::{BrowserSignIn, BrowserStep};
use anagrafe_core::http::page::{Form, Page, Section, Sentence};
use anagrafe_core::http::{Body, PathText};
use anagrafe_core::model::{Connection, shown};
use anagrafe_core::{Result, Snag};
use axum::response::{IntoResponse, Redirect, Response};

pub use trouble::explanation;

use super::forms::{posted, receive};
use super::{Visit, second_step, sign_in};
use crate::flow::Flow;

/// Longer text is no address, and would only lengthen the provider's URL.
const MAX_HINT_BYTES: usize = 254;

posted!(ConnectForm { connection, login_hint, afresh });

/// Leave for a provider. `connection` is its handle.
#[utoipa::path(post, path = "/oidc/connect", tag = "Hosted pages", security(()),
    request_body(content = ConnectForm, content_type = "application/x-www-form-urlencoded"), responses(
    (status = 303, description = "On to the provider."),
    (status = 400, description = "The request or a field is wrong.", content_type = "text/html", body = String),
    (status = 403, description = "The post is forged, or the organization is suspended.", content_type = "text/html", body = String),
    (status = 404, description = "The connection is gone, or not for this application.", content_type = "text/html", body = String),
    (status = 424, description = "The provider is down or wrong.", content_type = "text/html", body = String),
))]
pub async fn connect(mut flow: Flow, body: Body<ConnectForm>) -> Response {
    let form = match receive(&flow.visit, &body) {
        Ok(form) => form,
        Err(error) => return sign_in::ask_as(&flow, String::new(), Some(error)).await,
    };
    flow.request.max_age = form.afresh.filter(|it| !it.is_empty()).map(|_| 0);
    match flow.visit.app.connection_at(&shown(&form.connection)).await {
        Ok(connection) => leave_to_sign_in(&flow, &connection, &shown(&form.login_hint), false).await,
        Err(error) => trouble::show(&flow, None, error).await,
    }
}

/// Come back from a provider. This is a connection's redirect URI.
#[utoipa::path(get, path = "/oidc/callback/{handle}", tag = "Hosted pages", security(()),
    params(("handle" = String, Path), ("state" = Option<String>, Query), ("code" = Option<String>, Query)), responses(
    (status = 200, description = "A page that asks for a second factor.", content_type = "text/html", body = String),
    (status = 303, description = "Back to the application."),
    (status = 400, description = "The visit is too old, or began in another browser.", content_type = "text/html", body = String),
    (status = 403, description = "The user declined, or may not sign in so.", content_type = "text/html", body = String),
    (status = 404, description = "The connection is gone.", content_type = "text/html", body = String),
    (status = 409, description = "Another account has the address or the identity.", content_type = "text/html", body = String),
    (status = 424, description = "The provider is down or wrong.", content_type = "text/html", body = String),
    (status = 429, description = "Too many new accounts.", content_type = "text/html", body = String),
))]
pub async fn callback(visit: Visit, handle: PathText) -> Response {
    let [state, code, error] = ["state", "code", "error"].map(|name| visit.parameter(name).map(str::to_owned));
    let state = state.unwrap_or_default();
    let Some(query) = Resume::query_in(&state) else {
        return trouble::show_without_a_request(&visit, Snag::Stale.into());
    };
    let flow = match Flow::begin(visit.asked_by(&query)).await {
        Ok(flow) => flow,
        Err(refusal) => return refusal,
    };
    let (app, browser) = (&flow.visit.app, &flow.visit.browser);
    let connection = match app.connection_at(&handle.0).await {
        Ok(connection) => connection,
        Err(error) => return trouble::show(&flow, None, error).await,
    };
    let (code, error, sign_in_cookie) = (code.as_deref(), error.as_deref(), browser.sign_in_cookie());
    let callback = Callback { state: &state, code, error, browser: browser.form_token(), sign_in_cookie };
    match app.return_from(&connection, &callback, &browser.origin).await {
        Ok(Arrival::SigningIn { step: BrowserStep::SignedIn(signed_in, cookie), .. }) => {
            sign_in::finish(&flow, &signed_in, &cookie).await
        }
        Ok(Arrival::SigningIn { step: BrowserStep::AwaitsCode(ticket), remember }) => {
            second_step::ask(&flow, ticket, remember, None).await
        }
        Ok(Arrival::Linked) => Redirect::to(&flow.url_of("factors")).into_response(),
        Err(error) => trouble::show(&flow, Some(&connection), error).await,
    }
}

/// Changing one's own ways in needs a fresh proof, and so does an application that names an age.
fn wants_a_fresh_proof(flow: &Flow) -> bool {
    flow.leads_to_factors || flow.request.max_age.is_some()
}

fn departure(flow: &Flow) -> Departure<'_> {
    let (browser, afresh) = (flow.visit.browser.form_token(), wants_a_fresh_proof(flow));
    Departure { browser, resume: flow.resume(), remember: false, login_hint: None, afresh, linking: None }
}

pub async fn leave_to_sign_in(flow: &Flow, connection: &Connection, login: &str, remember: bool) -> Response {
    let login_hint = Some(login.trim()).filter(|login| login.contains('@') && login.len() <= MAX_HINT_BYTES);
    leave(flow, connection, Departure { remember, login_hint, ..departure(flow) }).await
}

pub async fn leave_to_link(flow: &Flow, connection: &Connection, sign_in: &BrowserSignIn) -> Response {
    leave(flow, connection, Departure { linking: Some(sign_in), afresh: true, ..departure(flow) }).await
}

async fn leave(flow: &Flow, connection: &Connection, departure: Departure<'_>) -> Response {
    let browser = &flow.visit.browser;
    match flow.visit.app.leave_for(connection, &departure, &browser.origin).await {
        Ok(url) => browser.with_form_token(Redirect::to(&url).into_response()),
        Err(error) => trouble::show(flow, Some(connection), error).await,
    }
}

fn admitted(flow: &Flow, mut connections: Vec<Connection>) -> Vec<Connection> {
    connections.retain(|connection| flow.application().admits(connection.organization_id));
    connections
}

/// Those of the organization that the request names. A code that leads to none is ignored.
pub async fn asked_for(flow: &Flow) -> Result<Vec<Connection>> {
    Ok(admitted(
        flow,
        flow.visit.app.connections_by_code(flow.visit.parameter("organization").unwrap_or_default()).await?,
    ))
}

pub async fn by_address(flow: &Flow, login: &str) -> Result<Vec<Connection>> {
    Ok(admitted(flow, flow.visit.app.connections_by_address(login).await?))
}

/// Those that were asked for, or else those of the application's own organization.
pub async fn usual(flow: &Flow) -> Result<Vec<Connection>> {
    match asked_for(flow).await? {
        none if none.is_empty() => flow.visit.app.connections_of(flow.application().organization_id).await,
        some => Ok(some),
    }
}

pub fn buttons(flow: &Flow, connections: &[Connection], login: &str) -> Option<Section> {
    let (visit, afresh) = (&flow.visit, if wants_a_fresh_proof(flow) { "on" } else { "" });
    let button = |connection: &Connection| {
        let mut form = visit.form(flow.url_of("connect"), Vec::new(), "")?;
        form.hidden.extend([
            ("connection", connection.handle.to_string()),
            ("login_hint", login.to_owned()),
            ("afresh", afresh.to_owned()),
        ]);
        let label = Sentence::naming(visit.language.pick("Continue with {}", "Continua con {}"), &connection.name);
        Some(Form { named_button: Some(label), is_secondary: true, ..form })
    };
    let forms: Vec<_> = connections.iter().filter_map(button).collect();
    (!forms.is_empty()).then(|| Section { forms, ..Section::default() })
}

/// For an address whose organization has several.
pub async fn choice(flow: &Flow, connections: &[Connection], login: &str) -> Response {
    let (sections, links) = (Vec::from_iter(buttons(flow, connections, login)), vec![flow.back_to_sign_in()]);
    let page = flow.page(flow.visit.language.pick("Choose a provider", "Scegli un provider")).await;
    flow.visit.show(&Page { text: vec![flow.destination()], sections, links, ..page }, None)
}
