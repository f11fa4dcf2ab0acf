//! The routes that send a link, and those that use one.

use anagrafe_core::app::SignUp;
use anagrafe_core::http::Body;
use anagrafe_core::input::Patch;
use anagrafe_core::model::{Email, Locale, Name, Password, PasswordAttempt, ProfilePatch, Username};
use anagrafe_core::{App, Origin, Result, request};
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;

use crate::pages::{Form, LinkVisit};

request! {
    pub struct SignUpRequest {
        email: Email,
        password: Password,
        username: Option<Username>,
        first_name: Patch<Name>,
        last_name: Patch<Name>,
        /// By default, the first language of `Accept-Language`.
        locale: Option<Locale>,
    }

    pub struct VerifyRequest {
        /// The `t` of the mailed link.
        token: String,
        /// The account's password.
        password: PasswordAttempt,
    }

    pub struct ForgotRequest {
        email: Email,
    }

    pub struct ResetRequest {
        /// The `t` of the mailed link.
        token: String,
        /// The new password.
        password: Password,
    }

    pub struct ReleaseRequest {
        /// The `t` of the mailed link.
        token: String,
    }
}

/// Sign up.
///
/// Makes a pending customer and mails a link. The answer is the same for an address that is taken,
/// whose mailbox gets a link to reset the password or to free the address.
#[utoipa::path(post, path = "/identity/signup", request_body = SignUpRequest, security(()), responses(
    (status = 202, description = "A mail is on its way."),
    (status = 403, description = "Public sign-up is closed."),
    (status = 409, description = "The username is taken."),
    (status = 429, description = "Too many sign-ups from this address."),
))]
pub async fn sign_up(State(app): State<App>, origin: Origin, body: Body<SignUpRequest>) -> Result<StatusCode> {
    let SignUpRequest { email, password, username, first_name, last_name, locale } = body.parsed()?;
    let profile = ProfilePatch { first_name, last_name, locale: Patch::set_if(locale), ..ProfilePatch::default() };
    app.sign_up_discreetly(SignUp { username, email, password, profile }, &origin).await?;
    Ok(StatusCode::ACCEPTED)
}

/// The page that a verification link opens.
///
/// Opening it changes nothing.
#[utoipa::path(get, path = "/identity/verify", params(("t" = Option<String>, Query)), security(()), responses(
    (status = 200, description = "A form.", content_type = "text/html", body = String),
    (status = 400, description = "The link is dead.", content_type = "text/html", body = String),
))]
pub async fn verify_page(State(app): State<App>, visit: LinkVisit) -> Response {
    visit.show(&app, Form::Verify).await
}

/// Activate a sign-up, or confirm a new address.
#[utoipa::path(post, path = "/identity/verify", request_body = VerifyRequest, security(()), responses(
    (status = 204, description = "The address is verified."),
    (status = 409, description = "Another account has the new address."),
    (status = 429, description = "Too many wrong passwords."),
))]
pub async fn verify(
    State(app): State<App>,
    origin: Origin,
    visit: LinkVisit,
    body: Body<VerifyRequest>,
) -> Result<Response> {
    let work = async {
        let request = body.parsed()?;
        app.verify(&request.token, &request.password, &origin).await?;
        Ok(Some(request.password))
    };
    visit.submit(&app, Form::Verify, work).await
}

/// Ask for a password reset link.
#[utoipa::path(post, path = "/identity/password/forgot", request_body = ForgotRequest, security(()), responses(
    (status = 202, description = "A mail is on its way, if an account has this address."),
))]
pub async fn forgot_password(State(app): State<App>, body: Body<ForgotRequest>) -> Result<StatusCode> {
    app.forgot_password(&body.parsed()?.email).await?;
    Ok(StatusCode::ACCEPTED)
}

/// The page that a reset link or an invitation opens.
///
/// Opening it changes nothing.
#[utoipa::path(get, path = "/identity/password/reset", params(("t" = Option<String>, Query)), security(()), responses(
    (status = 200, description = "A form.", content_type = "text/html", body = String),
    (status = 400, description = "The link is dead.", content_type = "text/html", body = String),
))]
pub async fn reset_page(State(app): State<App>, visit: LinkVisit) -> Response {
    visit.show(&app, Form::Reset).await
}

/// Set a password by a mailed link.
///
/// Ends every session, and activates a pending account.
#[utoipa::path(post, path = "/identity/password/reset", request_body = ResetRequest, security(()), responses(
    (status = 204, description = "The password is set."),
    (status = 409, description = "Another account has proven the recovery address that the link went to."),
))]
pub async fn reset_password(State(app): State<App>, visit: LinkVisit, body: Body<ResetRequest>) -> Result<Response> {
    let work = async {
        let request = body.parsed()?;
        let app = if visit.is_own_page() { app.checking_passwords() } else { app.clone() };
        app.reset_password(&request.token, &request.password).await?;
        Ok(Some(request.password.as_attempt().clone()))
    };
    visit.submit(&app, Form::Reset, work).await
}

/// The page that a release link opens.
///
/// Opening it changes nothing.
#[utoipa::path(get, path = "/identity/release", params(("t" = Option<String>, Query)), security(()), responses(
    (status = 200, description = "A form.", content_type = "text/html", body = String),
    (status = 400, description = "The link is dead.", content_type = "text/html", body = String),
))]
pub async fn release_page(State(app): State<App>, visit: LinkVisit) -> Response {
    visit.show(&app, Form::Release).await
}

/// Take my address off an account that has not proven it.
///
/// Signing up, or asking for a reset, with such an address mails the link.
#[utoipa::path(post, path = "/identity/release", request_body = ReleaseRequest, security(()), responses(
    (status = 204, description = "The address is free."),
))]
pub async fn release(State(app): State<App>, visit: LinkVisit, body: Body<ReleaseRequest>) -> Result<Response> {
    visit.submit(&app, Form::Release, async { app.release_address(&body.parsed()?.token).await.map(|()| None) }).await
}
