use anagrafe_core::app::{Credentials, Refresh, SessionTerms, SignedIn};
use anagrafe_core::http::own::{List, SessionDocument};
use anagrafe_core::http::{Body, PathParam, Query};
use anagrafe_core::input::Filled;
use anagrafe_core::model::{Code, PageRequest, PasswordAttempt, SessionId};
use anagrafe_core::{App, Caller, Origin, Result, request};
use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::CACHE_CONTROL;
use axum::response::IntoResponse;
use serde::Serialize;
use utoipa::ToSchema;

const TERMS: SessionTerms = SessionTerms::new("identity", 15 * 60, Refresh::Rotating { days: 30 });

request! {
    pub struct LoginRequest {
        /// A username or an e-mail address.
        login: Filled<String>,
        password: PasswordAttempt,
        /// For a user who has a second factor.
        code: Option<Code>,
    }

    pub struct RefreshRequest {
        refresh_token: String,
    }

    #[derive(Default)]
    pub struct LogoutRequest {
        refresh_token: Option<String>,
    }
}

#[derive(Serialize, ToSchema)]
pub struct Tokens {
    access_token: String,
    refresh_token: String,
    token_type: &'static str,
    /// The access token's life, in seconds.
    expires_in: u32,
    must_change_password: bool,
}

impl From<SignedIn> for Tokens {
    fn from(SignedIn { access_token, refresh_token, must_change_password, .. }: SignedIn) -> Self {
        Self {
            access_token,
            refresh_token,
            token_type: "Bearer",
            expires_in: TERMS.access_seconds,
            must_change_password,
        }
    }
}

/// Sign in.
#[utoipa::path(post, path = "/identity/login", request_body = LoginRequest, security(()), responses(
    (status = 200, description = "An access token for 15 minutes, and a refresh token for 30 days.", body = Tokens),
    (status = 401, description = "The name, the password or the code is wrong. Or a code is needed: `second_factor_required`."),
    (status = 403, description = "The password is right, but the account is not active, its organization is suspended, or it must first get a second factor: `enrolment_required`."),
    (status = 429, description = "Too many wrong passwords or codes."),
))]
pub async fn login(State(app): State<App>, origin: Origin, body: Body<LoginRequest>) -> Result<Json<Tokens>> {
    let LoginRequest { login, password, code } = body.parsed()?;
    let (_, signed_in) = app.sign_in_with(&TERMS, &Credentials::new(login.0, password), code.as_ref(), &origin).await?;
    Ok(Json(signed_in.into()))
}

/// Trade a refresh token for new tokens.
///
/// The old one works for 10 more seconds, or for 5 minutes while the new one has not been used. Sending it later
/// ends the session.
#[utoipa::path(post, path = "/identity/refresh", request_body = RefreshRequest, security(()), responses(
    (status = 200, description = "New tokens.", body = Tokens),
    (status = 401, description = "The refresh token is not valid."),
))]
pub async fn refresh(State(app): State<App>, origin: Origin, body: Body<RefreshRequest>) -> Result<Json<Tokens>> {
    Ok(Json(app.refresh(&TERMS, &body.parsed()?.refresh_token, &origin).await?.into()))
}

/// Sign out.
///
/// Ends the session of the bearer token and that of `refresh_token`. Either is enough, so that a client whose
/// access token has expired can still sign out.
#[utoipa::path(post, path = "/identity/logout", request_body = Option<LogoutRequest>, security((), ("bearer" = [])), responses(
    (status = 204, description = "The session is over."),
    (status = 401, description = "Neither token is valid."),
))]
pub async fn logout(State(app): State<App>, caller: Result<Caller>, body: Body<LogoutRequest>) -> Result<StatusCode> {
    // With a valid bearer token, any body will do.
    let refresh_token = if caller.is_ok() { body.parsed().unwrap_or_default() } else { body.parsed()? }.refresh_token;
    app.sign_out_by_either(&TERMS, caller, refresh_token.as_deref()).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// List where I am signed in.
#[utoipa::path(get, path = "/identity/me/sessions", params(PageRequest), responses(
    (status = 200, description = "Oldest first.", body = List<SessionDocument>),
))]
pub async fn list_sessions(
    State(app): State<App>,
    caller: Caller,
    Query(page): Query<PageRequest>,
) -> Result<Json<List<SessionDocument>>> {
    let found = app.own_sessions(&caller, &page).await?;
    Ok(List::showing(found, |session| SessionDocument::of(session, &caller)))
}

/// End one of my sessions.
#[utoipa::path(delete, path = "/identity/me/sessions/{id}", params(("id" = String, Path)), responses(
    (status = 204, description = "That session is over."),
))]
pub async fn end_session(
    State(app): State<App>,
    caller: Caller,
    PathParam(id): PathParam<SessionId>,
) -> Result<StatusCode> {
    app.end_own_session(&caller, &id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// The keys that check access tokens.
#[utoipa::path(get, path = "/.well-known/jwks.json", security(()), responses(
    (status = 200, description = "A JSON Web Key Set.", body = Object),
))]
pub async fn public_keys(State(app): State<App>) -> impl IntoResponse {
    ([(CACHE_CONTROL, "public, max-age=60")], Json(app.public_keys().await))
}
