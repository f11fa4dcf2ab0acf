//! The authorization endpoint.

use anagrafe_core::OAuthError;
use anagrafe_core::app::oidc::{BrowserSignIn, NextStep};
use anagrafe_core::http::BodyText;
use axum::response::Response;

use crate::flow::{AuthorizationParameters, Flow};
use crate::pages::{Visit, factors, forced_change, providers, sign_in, sign_up};
use crate::reply::redirect;

/// Ask for a user.
///
/// A browser that is signed in goes straight back to the application. Unknown parameters are ignored.
#[utoipa::path(get, path = "/oidc/authorize", params(AuthorizationParameters), security(()), responses(
    (status = 200, description = "A page that signs in, or a form that posts the answer.", content_type = "text/html", body = String),
    (status = 303, description = "Back to the application, with a `code` or an `error`."),
    (status = 424, description = "The organization's provider is down or wrong.", content_type = "text/html", body = String),
    (status = 400, description = "The client id or the redirect URI is wrong.", content_type = "text/html", body = String),
))]
pub async fn authorize(flow: Flow) -> Response {
    if flow.prompts("create") && flow.offers_sign_up() {
        return sign_up::sign_up_page(flow).await;
    }
    match flow.visit.app.browser_sign_in(flow.visit.browser.sign_in_cookie()).await {
        Ok(sign_in) => proceed(&flow, sign_in.as_ref()).await,
        Err(error) => flow.failed(error),
    }
}

/// The same, by POST.
#[utoipa::path(post, path = "/oidc/authorize", security(()),
    request_body(content = AuthorizationParameters, content_type = "application/x-www-form-urlencoded"), responses(
    (status = 200, description = "A page that signs in, or a form that posts the answer.", content_type = "text/html", body = String),
    (status = 303, description = "Back to the application, or on to the same request by GET."),
    (status = 400, description = "The client id or the redirect URI is wrong.", content_type = "text/html", body = String),
))]
pub async fn authorize_by_post(visit: Visit, BodyText(form): BodyText) -> Response {
    let flow = match form {
        Ok(form) => Flow::begin(visit.asked_by(&form)).await,
        Err(error) => Err(visit.failed(error)),
    };
    match flow {
        Ok(flow) if flow.visit.browser.may_be_withholding_cookies() => flow.visit.again_by_get("authorize"),
        Ok(flow) => authorize(flow).await,
        Err(refusal) => refusal,
    }
}

/// Go back to the application from a mailed link.
///
/// The link may open where the application has forgotten its request. One with an `initiate_login_uri` starts anew.
#[utoipa::path(get, path = "/oidc/resume", params(AuthorizationParameters), security(()), responses(
    (status = 200, description = "A page that signs in, or a form that posts the answer.", content_type = "text/html", body = String),
    (status = 303, description = "Back to the application."),
    (status = 400, description = "The application or its redirect URI is gone.", content_type = "text/html", body = String),
))]
pub async fn resume(flow: Flow) -> Response {
    match flow.application().initiate_login_uri.as_ref().filter(|_| !flow.leads_to_factors) {
        Some(uri) => redirect(uri.as_str(), &[("iss", flow.visit.browser.origin.public_url.clone())]),
        None => authorize(flow).await,
    }
}

/// Back to the application with a code, or else the page that must come first.
pub async fn proceed(flow: &Flow, signed_in: Option<&BrowserSignIn>) -> Response {
    if flow.leads_to_factors {
        return factors::lead_to(flow, signed_in).await;
    }
    let login = signed_in.map(BrowserSignIn::login).unwrap_or_default();
    let asked_for = match providers::asked_for(flow).await {
        Ok(connections) => connections,
        Err(error) => return flow.failed(error),
    };
    let signed_in =
        signed_in.filter(|it| asked_for.iter().all(|asked| asked.organization_id == it.user().organization_id));
    match flow.visit.app.authorize(&flow.request, signed_in).await {
        Ok(NextStep::Code(code)) => flow.reply.code(&flow.visit, code),
        Ok(NextStep::ChangePassword) if flow.prompts("none") => {
            flow.failed(OAuthError::InteractionRequired.because("The user must change their password."))
        }
        Ok(NextStep::Enrol) if flow.prompts("none") => {
            flow.failed(OAuthError::InteractionRequired.because("The user must add a second factor."))
        }
        Ok(_) if flow.prompts("none") => flow.failed(OAuthError::LoginRequired.because("The user must sign in.")),
        Ok(NextStep::SignIn) => match &asked_for[..] {
            [only] => providers::leave_to_sign_in(flow, only, &flow.login_hint, false).await,
            _ => sign_in::ask(flow).await,
        },
        Ok(NextStep::OtherAccount) => sign_in::ask_for_another_account(flow, &login).await,
        Ok(NextStep::ChangePassword) => forced_change::ask(flow, &login).await,
        Ok(NextStep::Enrol) => factors::lead_to(flow, signed_in).await,
        Err(error) => flow.failed(error),
    }
}
