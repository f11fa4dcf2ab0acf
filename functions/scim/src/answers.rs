//! SCIM's envelopes: a resource, a list and an error.

use anagrafe_core::http::Schemas;
use anagrafe_core::{Error, Origin};
use axum::Json;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};

const MEDIA_TYPE: &str = "application/scim+json";
const FIELD_NAMES: &[(&str, &str)] =
    &[("email", "emails"), ("external_id", "externalId"), ("name", "displayName"), ("scim", "User")];

/// The kinds of 400 that SCIM names, beside `invalidValue` and `invalidSyntax`.
#[derive(Clone, Copy)]
pub enum Fault {
    Filter,
    Path,
    NoTarget,
    Mutability,
    TooMany,
}

impl Fault {
    const NAMES: [&str; 5] = ["invalidFilter", "invalidPath", "noTarget", "mutability", "tooMany"];

    /// Its name travels in the place of a field's.
    pub fn because(self, detail: impl Into<String>) -> Error {
        Error::invalid(Self::NAMES[self as usize], detail)
    }
}

/// Somebody's text in a message.
pub fn quoted(text: &str) -> String {
    format!("{:?}", text.chars().take(100).collect::<String>())
}

pub fn location(origin: &Origin, endpoint: &str, id: impl std::fmt::Display) -> String {
    format!("{}/scim/v2/{endpoint}/{id}", origin.public_url)
}

pub fn answer(body: Value) -> Response {
    ([(CONTENT_TYPE, MEDIA_TYPE)], Json(body)).into_response()
}

pub fn list(total: usize, offset: usize, resources: Vec<Value>) -> Response {
    answer(json!({
        "schemas": ["urn:ietf:params:scim:api:messages:2.0:ListResponse"],
        "totalResults": total,
        "startIndex": offset + 1,
        "itemsPerPage": resources.len(),
        "Resources": resources,
    }))
}

pub fn render_error(error: &Error) -> Response {
    let named = error.fields().into_iter().find(|fault| Fault::NAMES.contains(&fault.field.as_str()));
    let (kind, detail) = match (error, &named) {
        (_, Some(fault)) => (Some(fault.field.as_str()), fault.message.clone()),
        (Error::Invalid(_), _) => (Some("invalidValue"), error.message_naming(FIELD_NAMES)),
        (Error::Malformed(_), _) => (Some("invalidSyntax"), error.to_string()),
        (Error::Taken(field), _) => {
            let name = FIELD_NAMES.iter().find(|(ours, _)| ours == field).map_or("userName", |(_, theirs)| theirs);
            (Some("uniqueness"), format!("{name}: This is already in use."))
        }
        (Error::TooLarge, _) => (None, "The request body is larger than 2 MiB.".to_owned()),
        _ => (None, error.to_string()),
    };
    let status: StatusCode = error.status();
    let mut body = json!({
        "schemas": ["urn:ietf:params:scim:api:messages:2.0:Error"], "status": status.as_str(), "detail": detail,
    });
    kind.into_iter().for_each(|kind| body["scimType"] = kind.into());
    (status, answer(body)).into_response()
}

pub fn error_schema(_: u16, _: &mut Schemas) -> Option<(&'static str, Value)> {
    let text = json!({"type": "string"});
    let properties =
        json!({"schemas": {"type": "array", "items": text}, "status": text, "scimType": text, "detail": text});
    Some((MEDIA_TYPE, json!({"type": "object", "properties": properties, "required": ["schemas", "status", "detail"]})))
}
