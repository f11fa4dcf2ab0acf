//! The OAuth 2 token route of both contracts (RFC 6749), with the password and refresh token grants.
//!
//! Client credentials are ignored: the same password works on the other sign-in routes, so they
//! would protect nothing.

use anagrafe_core::app::{Credentials, Refresh, SessionTerms, SignedIn};
use anagrafe_core::http::Body;
use anagrafe_core::model::{Code, PasswordAttempt};
use anagrafe_core::settings::Contract;
use anagrafe_core::{App, Error, Origin, Result, request};
use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::PRAGMA;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

const ACCESS_SECONDS: u32 = 3600;

request! {
    pub struct TokenRequest {
        /// `password` or `refresh_token`.
        grant_type: String,
        /// A username or an e-mail address.
        username: Option<String>,
        password: Option<PasswordAttempt>,
        /// For a user who has a second factor.
        code: Option<Code>,
        refresh_token: Option<String>,
    }
}

#[derive(Serialize, ToSchema)]
struct Token {
    access_token: String,
    expires_in: u32,
    token_type: &'static str,
    scope: Option<&'static str>,
    refresh_token: String,
}

#[derive(Serialize, ToSchema)]
pub struct OAuthError {
    pub error: &'static str,
    pub error_description: String,
}

/// `None` for a grant type that we do not have.
async fn grant(app: &App, contract: Contract, request: TokenRequest, origin: &Origin) -> Result<Option<SignedIn>> {
    let terms = SessionTerms::new(contract.name(), ACCESS_SECONDS, Refresh::Rotating { days: 30 });
    match request.grant_type.as_str() {
        "password" => {
            let username = request.username.ok_or_else(|| Error::missing(&["username"]))?;
            let password = request.password.ok_or_else(|| Error::missing(&["password"]))?;
            Ok(Some(
                app.sign_in_with(&terms, &Credentials::new(username, password), request.code.as_ref(), origin).await?.1,
            ))
        }
        "refresh_token" => {
            let token = request.refresh_token.ok_or_else(|| Error::missing(&["refresh_token"]))?;
            app.refresh(&terms, &token, origin).await.map(Some)
        }
        _ => Ok(None),
    }
}

fn refuse(error: Error, status: StatusCode, code: &'static str) -> Response {
    // The RFC allows only printable ASCII here, without quotes and backslashes.
    let error_description =
        error.to_string().replace(|character| !matches!(character, ' '..='~') || r#""\"#.contains(character), "");
    error.shown_as((status, Json(OAuthError { error: code, error_description })))
}

async fn answer(
    app: &App,
    contract: Contract,
    scope: Option<&'static str>,
    body: Result<Body<TokenRequest>>,
    origin: &Origin,
) -> Response {
    match async { grant(app, contract, body?.parsed()?, origin).await }.await {
        Ok(Some(SignedIn { access_token, refresh_token, .. })) => {
            let token = Token { access_token, expires_in: ACCESS_SECONDS, token_type: "bearer", scope, refresh_token };
            ([(PRAGMA, "no-cache")], Json(token)).into_response()
        }
        Ok(None) => refuse(
            Error::invalid("grant_type", "Must be password or refresh_token."),
            StatusCode::BAD_REQUEST,
            "unsupported_grant_type",
        ),
        Err(error) if error.refuses_sign_in() || error == Error::BadToken => {
            refuse(error, StatusCode::BAD_REQUEST, "invalid_grant")
        }
        Err(error) => {
            let status = error.status();
            let code = match status {
                StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => "temporarily_unavailable",
                StatusCode::INTERNAL_SERVER_ERROR => "server_error",
                _ => "invalid_request",
            };
            refuse(error, status, code)
        }
    }
}

macro_rules! token_route {
    ($name:ident, $path:literal, $contract:expr, $scope:expr) => {
        /// Sign in, or refresh.
        #[utoipa::path(post, path = $path, security(()),
            request_body(content((TokenRequest = "application/x-www-form-urlencoded"), (TokenRequest = "application/json"))),
            responses(
                (status = 200, description = "An access token for an hour, and a refresh token that rotates.", body = Token),
                (status = 400, description = "The request or the grant is not valid.", body = OAuthError),
                (status = 413, description = "The body is larger than 256 KiB.", body = OAuthError),
                (status = 415, description = "The body's type or encoding is not supported.", body = OAuthError),
                (status = 429, description = "Too many wrong passwords or codes.", body = OAuthError),
                (status = 500, description = "Internal error.", body = OAuthError),
                (status = 503, description = "An outage or an overload.", body = OAuthError),
            )
        )]
        pub async fn $name(State(app): State<App>, origin: Origin, body: Result<Body<TokenRequest>>) -> Response {
            answer(&app, $contract, $scope, body, &origin).await
        }
    };
}

token_route!(admin_token, "/api/oauth/v2/token", Contract::AdminUsers, None);
token_route!(partner_token, "/oauth/token", Contract::PartnerUsers, Some("read write"));
