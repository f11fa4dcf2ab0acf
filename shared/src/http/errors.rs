//! The status and the code of each error, unless a contract says otherwise.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};

use crate::{Error, OAuthError, Snag};

impl OAuthError {
    fn status_and_code(self) -> (StatusCode, &'static str) {
        match self {
            Self::InvalidRequest => (StatusCode::BAD_REQUEST, "invalid_request"),
            Self::InvalidClient => (StatusCode::UNAUTHORIZED, "invalid_client"),
            Self::InvalidGrant => (StatusCode::BAD_REQUEST, "invalid_grant"),
            Self::InvalidScope => (StatusCode::BAD_REQUEST, "invalid_scope"),
            Self::InvalidToken => (StatusCode::UNAUTHORIZED, "invalid_token"),
            Self::InsufficientScope => (StatusCode::FORBIDDEN, "insufficient_scope"),
            Self::UnauthorizedClient => (StatusCode::BAD_REQUEST, "unauthorized_client"),
            Self::UnsupportedGrantType => (StatusCode::BAD_REQUEST, "unsupported_grant_type"),
            Self::UnsupportedResponseType => (StatusCode::BAD_REQUEST, "unsupported_response_type"),
            Self::LoginRequired => (StatusCode::BAD_REQUEST, "login_required"),
            Self::InteractionRequired => (StatusCode::BAD_REQUEST, "interaction_required"),
            Self::RequestNotSupported => (StatusCode::BAD_REQUEST, "request_not_supported"),
            Self::RequestUriNotSupported => (StatusCode::BAD_REQUEST, "request_uri_not_supported"),
        }
    }
}

impl Error {
    fn status_and_code(&self) -> (StatusCode, &'static str) {
        match self {
            Self::Invalid(_) => (StatusCode::BAD_REQUEST, "validation_failed"),
            Self::Malformed(_) => (StatusCode::BAD_REQUEST, "malformed_request"),
            Self::WrongPassword(_) => (StatusCode::BAD_REQUEST, "wrong_password"),
            Self::DeadLink => (StatusCode::BAD_REQUEST, "invalid_link"),
            Self::NoToken => (StatusCode::UNAUTHORIZED, "missing_token"),
            Self::BadToken => (StatusCode::UNAUTHORIZED, "invalid_token"),
            Self::BadCredentials => (StatusCode::UNAUTHORIZED, "invalid_credentials"),
            Self::SecondFactorRequired => (StatusCode::UNAUTHORIZED, "second_factor_required"),
            Self::BadCode => (StatusCode::UNAUTHORIZED, "invalid_code"),
            Self::WrongCode => (StatusCode::BAD_REQUEST, "invalid_code"),
            Self::BadPasskey => (StatusCode::UNAUTHORIZED, "invalid_passkey"),
            Self::EnrolmentRequired => (StatusCode::FORBIDDEN, "enrolment_required"),
            Self::ProviderRequired => (StatusCode::FORBIDDEN, "provider_required"),
            // No 5xx, which would raise the team's alarm for a customer's provider.
            Self::Upstream(Snag::Down(_) | Snag::Wrong(_)) => (StatusCode::FAILED_DEPENDENCY, "provider_failed"),
            Self::Upstream(Snag::Stale) => (StatusCode::BAD_REQUEST, "invalid_state"),
            Self::Upstream(
                Snag::AddressHeld | Snag::HeldElsewhere | Snag::NeedsAnAdmin | Snag::LinkedElsewhere | Snag::LastWayIn,
            ) => (StatusCode::CONFLICT, "conflict"),
            Self::Upstream(_) => (StatusCode::FORBIDDEN, "forbidden"),
            Self::NotActive(_) => (StatusCode::FORBIDDEN, "account_not_active"),
            Self::Suspended => (StatusCode::FORBIDDEN, "organization_suspended"),
            Self::Forbidden(_) => (StatusCode::FORBIDDEN, "forbidden"),
            Self::NotFound(_) | Self::UnknownUser(_) | Self::OtherOrganization => (StatusCode::NOT_FOUND, "not_found"),
            Self::MethodNotAllowed => (StatusCode::METHOD_NOT_ALLOWED, "method_not_allowed"),
            Self::Taken(_) => (StatusCode::CONFLICT, "name_taken"),
            Self::LastAdmin => (StatusCode::CONFLICT, "last_admin"),
            Self::LastFactor => (StatusCode::CONFLICT, "last_factor"),
            Self::Conflict(_) => (StatusCode::CONFLICT, "conflict"),
            Self::Stale => (StatusCode::PRECONDITION_FAILED, "precondition_failed"),
            Self::TooLarge => (StatusCode::PAYLOAD_TOO_LARGE, "body_too_large"),
            Self::UnsupportedMedia(_) => (StatusCode::UNSUPPORTED_MEDIA_TYPE, "unsupported_media_type"),
            Self::RateLimited { .. } => (StatusCode::TOO_MANY_REQUESTS, "rate_limited"),
            Self::OAuth(refusal, _) => refusal.status_and_code(),
            Self::Internal(_) => (StatusCode::INTERNAL_SERVER_ERROR, "internal_error"),
            Self::Raced | Self::Unavailable(_) | Self::Interrupted(_) => {
                (StatusCode::SERVICE_UNAVAILABLE, "unavailable")
            }
        }
    }

    pub fn status(&self) -> StatusCode {
        self.status_and_code().0
    }

    /// Stable, for programs.
    pub fn code(&self) -> &'static str {
        self.status_and_code().1
    }

    /// In seconds.
    pub(super) fn retry_after(&self) -> Option<u64> {
        match self {
            Self::RateLimited { retry_after, .. } => Some(*retry_after),
            _ => (self.status() == StatusCode::SERVICE_UNAVAILABLE).then_some(2),
        }
    }

    /// For a route whose errors have a shape of their own. `response` is sent as it is, with the
    /// headers and the log line that this error calls for.
    pub fn shown_as(self, response: impl IntoResponse) -> Response {
        let mut response = response.into_response();
        response.extensions_mut().insert(Failure { error: self, is_rendered: true });
        response
    }
}

/// Travels in a response's extensions, from the handler to its API and on to the log.
#[derive(Clone)]
pub(super) struct Failure {
    pub error: Error,
    pub is_rendered: bool,
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let mut response = self.status().into_response();
        response.extensions_mut().insert(Failure { error: self, is_rendered: false });
        response
    }
}
