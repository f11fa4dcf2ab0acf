use anagrafe_core::Error;
use anagrafe_core::http::{Schemas, reference_to};
use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

const FIELD_NAMES: &[(&str, &str)] = &[
    ("first_name", "name"),
    ("last_name", "surname"),
    ("group_id", "list_id"),
    ("group_ids", "lists"),
    ("add_group_ids", "add_lists"),
    ("remove_group_ids", "remove_lists"),
    ("role_ids", "roles"),
];

#[derive(Serialize, ToSchema)]
struct Failure {
    error: &'static str,
    message: String,
    /// On a 400 of the register route.
    #[serde(skip_serializing_if = "Option::is_none")]
    required_fields: Option<&'static [&'static str]>,
}

pub fn render(error: &Error) -> Response {
    let (status, failure) = failure_of(error);
    (status, Json(failure)).into_response()
}

/// For this route alone, the contract spells out each `error`.
pub fn of_registration(error: Error) -> Response {
    let (status, mut failure) = failure_of(&error);
    failure.error = match status.as_u16() {
        400 => "Dati incompleti",
        401 => "Autenticazione mancante",
        403 => "Permesso negato",
        409 => "Errore Conflitto",
        500 => "Errore generico",
        _ => failure.error,
    };
    failure.required_fields = (status == StatusCode::BAD_REQUEST).then_some(&["name", "surname", "email", "password"]);
    error.shown_as((status, Json(failure)))
}

fn failure_of(error: &Error) -> (StatusCode, Failure) {
    let (status, message) = match error {
        Error::OtherOrganization => (StatusCode::FORBIDDEN, "That user belongs to another organization.".to_owned()),
        _ => (error.status(), error.message_naming(FIELD_NAMES)),
    };
    (status, Failure { error: status.canonical_reason().unwrap_or_default(), message, required_fields: None })
}

pub fn schema(_status: u16, schemas: &mut Schemas) -> Option<(&'static str, Value)> {
    Some(("application/json", reference_to::<Failure>(schemas)))
}
