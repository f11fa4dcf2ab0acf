use anagrafe_core::http::{Schemas, reference_to};
use anagrafe_core::{Error, FieldError, Flaw};
use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde_json::{Map, Value, json};

use crate::oauth::OAuthError;
use crate::{Failure, failure};

/// A validation document lists every field of the form, in this order.
const FORM_FIELDS: [&str; 7] = ["username", "email", "plainPassword", "enabled", "firstName", "lastName", "localeCode"];
const FIELD_NAMES: &[(&str, &str)] =
    &[("password", "plainPassword"), ("first_name", "firstName"), ("last_name", "lastName")];

pub fn render(error: &Error) -> Response {
    let unauthorized = |error, error_description| {
        (StatusCode::UNAUTHORIZED, Json(OAuthError { error, error_description })).into_response()
    };
    match error {
        Error::NoToken => unauthorized("access_denied", "OAuth2 authentication required".to_owned()),
        Error::BadToken => unauthorized("invalid_grant", error.to_string()),
        Error::Invalid(_) => {
            validation_failed(error.fields_named(FIELD_NAMES).into_iter().map(|bad| (bad.field.clone(), wording(bad))))
        }
        Error::Taken(field) => validation_failed([((*field).to_owned(), format!("This {field} is already used."))]),
        Error::Conflict(_) => failure(StatusCode::UNPROCESSABLE_ENTITY, error.to_string()),
        _ => failure(error.status(), error.to_string()),
    }
}

fn wording(bad: FieldError) -> String {
    let is_empty = matches!(bad.flaw, Flaw::Missing | Flaw::Blank);
    let own = match bad.field.as_str() {
        "username" if is_empty => "Please enter your name.",
        "email" if is_empty => "Please enter your email.",
        "email" => "This email is invalid.",
        "plainPassword" if is_empty => "Please enter your password.",
        "localeCode" if is_empty => "Please choose a locale.",
        _ => return bad.message,
    };
    own.to_owned()
}

fn validation_failed(problems: impl IntoIterator<Item = (String, String)>) -> Response {
    let mut children: Map<String, Value> = FORM_FIELDS.into_iter().map(|field| (field.to_owned(), json!({}))).collect();
    for (field, message) in problems {
        children.insert(field, json!({"errors": [message]}));
    }
    (
        StatusCode::BAD_REQUEST,
        Json(json!({"code": 400, "message": "Validation Failed", "errors": {"children": children}})),
    )
        .into_response()
}

pub fn schema(status: u16, schemas: &mut Schemas) -> Option<(&'static str, Value)> {
    let child = json!({"type": "object", "properties": {"errors": {"type": "array", "items": {"type": "string"}}}});
    let children =
        json!({"type": "object", "properties": {"children": {"type": "object", "additionalProperties": child}}});
    let schema = match status {
        400 => {
            json!({"allOf": [reference_to::<Failure>(schemas), {"type": "object", "properties": {"errors": children}}]})
        }
        401 => reference_to::<OAuthError>(schemas),
        _ => reference_to::<Failure>(schemas),
    };
    Some(("application/json", schema))
}
