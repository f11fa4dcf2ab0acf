//! Errors in the shape of RFC 6749.

use anagrafe_core::http::{Schemas, reference_to};
use anagrafe_core::{Error, OAuthError};
use axum::Json;
use axum::http::StatusCode;
use axum::http::header::WWW_AUTHENTICATE;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

#[derive(Serialize, ToSchema)]
#[schema(as = OAuthError)]
pub struct Refusal {
    pub error: &'static str,
    pub error_description: String,
}

impl Refusal {
    pub fn of(error: &Error) -> Self {
        let code = match (error, error.status()) {
            (Error::OAuth(..) | Error::BadToken, _) => error.code(),
            (_, StatusCode::SERVICE_UNAVAILABLE) => "temporarily_unavailable",
            (_, StatusCode::INTERNAL_SERVER_ERROR) => "server_error",
            _ => "invalid_request",
        };
        let is_allowed = |character: &char| matches!(character, ' '..='~') && !matches!(character, '"' | '\\');
        Self { error: code, error_description: error.to_string().chars().filter(is_allowed).collect() }
    }
}

pub fn render(error: &Error) -> Response {
    let challenge = match error {
        Error::OAuth(OAuthError::InvalidClient, _) => Some(r#"Basic realm="anagrafe""#),
        Error::OAuth(OAuthError::InsufficientScope, _) => {
            Some(r#"Bearer realm="anagrafe", error="insufficient_scope""#)
        }
        _ => None,
    };
    (error.status(), challenge.map(|it| [(WWW_AUTHENTICATE, it)]), Json(Refusal::of(error))).into_response()
}

pub fn schema(_: u16, schemas: &mut Schemas) -> Option<(&'static str, Value)> {
    Some(("application/json", reference_to::<Refusal>(schemas)))
}
