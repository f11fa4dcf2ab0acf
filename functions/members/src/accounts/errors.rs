use anagrafe_core::http::{Schemas, reference_to};
use anagrafe_core::{Error, Flaw};
use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;

use crate::field_messages;

const FIELD_NAMES: &[(&str, &str)] = &[("current_password", "old_password"), ("permissions", "authorities")];
const NAME_TOO_LONG: &str = "Please provide maximum 30 character or empty string";

#[derive(Serialize, ToSchema)]
pub struct Failure {
    status: u16,
    error: &'static str,
    message: String,
}

pub fn failure(status: StatusCode, error: &Error) -> Response {
    let body = Failure {
        status: status.as_u16(),
        error: status.canonical_reason().unwrap_or_default(),
        message: error.to_string(),
    };
    (status, Json(body)).into_response()
}

pub fn render(error: &Error) -> Response {
    match error.status() {
        status @ StatusCode::BAD_REQUEST => {
            let mut messages = field_messages(error, FIELD_NAMES);
            let long_names =
                error.fields().into_iter().filter(|bad| bad.flaw == Flaw::TooLong && bad.field.ends_with("_name"));
            messages.extend(long_names.map(|bad| (bad.field, vec![NAME_TOO_LONG.to_owned()])));
            (status, Json(messages)).into_response()
        }
        status @ (StatusCode::FORBIDDEN | StatusCode::NOT_FOUND) => (status, Json(json!({}))).into_response(),
        status => failure(status, error),
    }
}

pub fn schema(status: u16, schemas: &mut Schemas) -> Option<(&'static str, Value)> {
    let schema = match status {
        400 => json!({"type": "object", "additionalProperties": {"type": "array", "items": {"type": "string"}}}),
        403 | 404 => json!({"type": "object", "maxProperties": 0}),
        _ => reference_to::<Failure>(schemas),
    };
    Some(("application/json", schema))
}
