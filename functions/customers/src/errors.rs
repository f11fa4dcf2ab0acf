use anagrafe_core::http::{Schemas, reference_to};
use anagrafe_core::{Error, FieldError};
use axum::Json;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;

const FIELD_NAMES: &[(&str, &str)] =
    &[("first_name", "name"), ("last_name", "surname"), ("operator_role", "role"), ("service_ids", "services_id")];

#[derive(Serialize, ToSchema)]
struct ErrorMessage {
    message: String,
}

#[derive(Serialize, ToSchema)]
struct FieldErrorMessage {
    field: String,
    message: String,
}

impl From<FieldError> for FieldErrorMessage {
    fn from(FieldError { field, message, .. }: FieldError) -> Self {
        Self { field, message }
    }
}

/// The back office has one place for what is wrong with a week, and shows no error of a single day.
fn for_the_whole_week(fields: &[FieldErrorMessage]) -> Option<FieldErrorMessage> {
    let (part, message) = fields.iter().find_map(|it| Some((it.field.strip_prefix("working_time.")?, &it.message)))?;
    Some(FieldErrorMessage { field: "working_time".to_owned(), message: format!("{part}: {message}") })
}

pub fn render(error: &Error) -> Response {
    let (status, message) = (error.status(), error.to_string());
    match error {
        Error::Invalid(_) => {
            let mut fields: Vec<FieldErrorMessage> =
                error.fields_named(FIELD_NAMES).into_iter().map(Into::into).collect();
            fields.extend(for_the_whole_week(&fields));
            (status, Json(fields)).into_response()
        }
        Error::Malformed(_) => {
            (status, Json([FieldErrorMessage { field: "body".to_owned(), message }])).into_response()
        }
        Error::Taken(field) => {
            (status, Json(FieldErrorMessage { field: (*field).to_owned(), message })).into_response()
        }
        Error::Internal(_) => status.into_response(),
        _ => (status, Json(ErrorMessage { message })).into_response(),
    }
}

pub fn schema(status: u16, schemas: &mut Schemas) -> Option<(&'static str, Value)> {
    let (field, plain) = (reference_to::<FieldErrorMessage>(schemas), reference_to::<ErrorMessage>(schemas));
    let schema = match status {
        400 => json!({"type": "array", "items": field}),
        409 => json!({"anyOf": [field, plain]}),
        500 => return None,
        _ => plain,
    };
    Some(("application/json", schema))
}
