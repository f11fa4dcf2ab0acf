//! The three token routes, whose errors have shapes of their own.

use anagrafe_core::app::{Credentials, Refresh, SessionTerms};
use anagrafe_core::http::Body;
use anagrafe_core::input::Filled;
use anagrafe_core::model::{Code, PasswordAttempt, shown};
use anagrafe_core::settings::Contract;
use anagrafe_core::{App, Error, Origin, request};
use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;

use super::shapes::User;
use crate::field_messages;

const TERMS: SessionTerms = SessionTerms {
    claims: |user| {
        json!({
            "token_type": "access",
            "user_id": user.id,
            "email": shown(&user.email),
            "name": shown(&user.profile.first_name),
            "surname": shown(&user.profile.last_name),
            "org_id": user.organization_id,
        })
    },
    ..SessionTerms::new(Contract::Members.name(), 60 * 60, Refresh::Fixed { days: 7 })
};

request! {
    pub struct Login {
        email: Filled<String>,
        password: PasswordAttempt,
        /// For a user who has a second factor.
        code: Option<Code>,
    }

    pub struct PairRequest {
        /// This or `email` is required.
        username: Option<Filled<String>>,
        email: Option<Filled<String>>,
        /// Required.
        password: Option<PasswordAttempt>,
        /// For a user who has a second factor.
        code: Option<Code>,
    }

    pub struct RefreshRequest {
        refresh: Filled<String>,
    }
}

impl PairRequest {
    fn into_credentials(self) -> Result<Credentials, Error> {
        match (self.username.or(self.email), self.password) {
            (Some(login), Some(password)) => Ok(Credentials::new(login.0, password)),
            (Some(_), None) => Err(Error::missing(&["password"])),
            (None, Some(_)) => Err(Error::missing(&["username"])),
            (None, None) => Err(Error::missing(&["username", "password"])),
        }
    }
}

#[derive(Serialize, ToSchema)]
pub struct LoginAnswer {
    user: User,
    access: String,
    refresh: String,
}

#[derive(Serialize, ToSchema)]
pub struct Pair {
    access: String,
    refresh: String,
}

#[derive(Serialize, ToSchema)]
pub struct Access {
    access: String,
}

#[derive(Serialize, ToSchema)]
struct Refused {
    detail: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    code: Option<&'static str>,
}

/// Messages by field, or under `non_field_errors`.
#[derive(Serialize, ToSchema)]
struct BadFields(std::collections::BTreeMap<String, Vec<String>>);

pub struct TokenError {
    error: Error,
    /// What this route answers to wrong credentials.
    refusal: StatusCode,
}

impl From<Error> for TokenError {
    fn from(error: Error) -> Self {
        Self { error, refusal: StatusCode::UNAUTHORIZED }
    }
}

impl IntoResponse for TokenError {
    fn into_response(self) -> Response {
        let Self { error, refusal } = self;
        let status = if error.refuses_sign_in() { refusal } else { error.status() };
        let body = match status {
            StatusCode::BAD_REQUEST => json!(BadFields(field_messages(&error, &[]))),
            StatusCode::UNAUTHORIZED => json!(Refused {
                detail: error.to_string(),
                code: (error == Error::BadToken).then_some("token_not_valid")
            }),
            _ => return error.into_response(),
        };
        error.shown_as((status, Json(body)))
    }
}

/// Sign in, and get the user too.
#[utoipa::path(post, path = "/api/auth/login/", request_body = Login, security(()), responses(
    (status = 200, description = "The user, an access token for 60 minutes and a refresh token for 7 days.", body = LoginAnswer),
    (status = 400, description = "A field is missing, the credentials are wrong, or the account is not active.", body = BadFields),
    (status = 429, description = "Too many wrong passwords or codes."),
))]
pub async fn login(State(app): State<App>, origin: Origin, body: Body<Login>) -> Result<Json<LoginAnswer>, TokenError> {
    let Login { email, password, code } = body.parsed()?;
    let signed_in = app.sign_in_with(&TERMS, &Credentials::new(email.0, password), code.as_ref(), &origin).await;
    let (person, tokens) = signed_in.map_err(|error| TokenError { error, refusal: StatusCode::BAD_REQUEST })?;
    Ok(Json(LoginAnswer { user: User::of(&person), access: tokens.access_token, refresh: tokens.refresh_token }))
}

/// Sign in.
#[utoipa::path(post, path = "/api/token/", request_body = PairRequest, security(()), responses(
    (status = 200, description = "An access token for 60 minutes and a refresh token for 7 days.", body = Pair),
    (status = 400, description = "A field is missing.", body = BadFields),
    (status = 401, description = "The credentials are wrong, or the account is not active.", body = Refused),
    (status = 429, description = "Too many wrong passwords or codes."),
))]
pub async fn obtain_pair(
    State(app): State<App>,
    origin: Origin,
    body: Body<PairRequest>,
) -> Result<Json<Pair>, TokenError> {
    let mut request = body.parsed()?;
    let code = request.code.take();
    let (_, tokens) = app.sign_in_with(&TERMS, &request.into_credentials()?, code.as_ref(), &origin).await?;
    Ok(Json(Pair { access: tokens.access_token, refresh: tokens.refresh_token }))
}

/// Get a new access token.
///
/// The refresh token stays the same.
#[utoipa::path(post, path = "/api/token/refresh/", request_body = RefreshRequest, security(()), responses(
    (status = 200, description = "An access token for 60 minutes.", body = Access),
    (status = 400, description = "The field is missing.", body = BadFields),
    (status = 401, description = "The refresh token is not valid.", body = Refused),
))]
pub async fn refresh(
    State(app): State<App>,
    origin: Origin,
    body: Body<RefreshRequest>,
) -> Result<Json<Access>, TokenError> {
    Ok(Json(Access { access: app.refresh(&TERMS, &body.parsed()?.refresh.0, &origin).await?.access_token }))
}
