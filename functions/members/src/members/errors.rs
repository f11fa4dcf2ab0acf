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
    render_requiring(error, None)
}

pub fn render_requiring(error: &Error, required_fields: Option<&'static [&'static str]>) -> Response {
    let (status, message) = match error {
        Error::OtherOrganization => (StatusCode::FORBIDDEN, "That user belongs to another organization.".to_owned()),
        _ => (error.status(), error.message_naming(FIELD_NAMES)),
    };
    let required_fields = required_fields.filter(|_| status == StatusCode::BAD_REQUEST);
    (status, Json(Failure { error: status.canonical_reason().unwrap_or_default(), message, required_fields }))
        .into_response()
}

pub fn schema(_status: u16, schemas: &mut Schemas) -> Option<(&'static str, Value)> {
    Some(("application/json", reference_to::<Failure>(schemas)))
}
