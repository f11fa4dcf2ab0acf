//! From a cell, as people write it, to the value of a user's field.

use anagrafe_core::Error;
use serde_json::Value;

use super::times;

const SPREADSHEET_ERRORS: [&str; 6] = ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!"];

pub fn is_blank(value: &Value) -> bool {
    value.is_null() || value.as_str().is_some_and(|text| text.trim().is_empty())
}

/// Not blank, not an empty list or object, and not a no.
pub fn says_something(value: &Value) -> bool {
    match value {
        Value::Array(items) => !items.is_empty(),
        Value::Object(members) => members.values().any(says_something),
        _ => !is_blank(value) && yes_or_no(value) != Some(false) && *value != "[]" && *value != "{}",
    }
}

pub fn may_span_lines(field: &str) -> bool {
    let objects = ["working_time", "address", "attributes", "preferences"];
    ["groups", "roles", "permissions", "group_ids", "role_ids", "service_ids"].contains(&field)
        || objects.contains(&field)
}

/// An empty text says nothing, where JSON's `null` clears the field.
pub fn read(field: &str, cell: Value) -> Result<Value, Error> {
    match cell {
        Value::String(text) if text.trim().is_empty() => Ok("".into()),
        Value::String(text) => from_text(field, text),
        Value::Number(number) => from_text(field, number.to_string()),
        other => Ok(other),
    }
}

fn from_text(field: &str, text: String) -> Result<Value, Error> {
    let trimmed = text.trim();
    let as_json = || serde_json::from_str::<Value>(trimmed).ok().filter(|value| value.is_array() || value.is_object());
    Ok(match field {
        _ if SPREADSHEET_ERRORS.contains(&trimmed) => {
            return Err(Error::invalid(field, "A spreadsheet's formula has failed here."));
        }
        "email_verified" => has_happened(field, &trimmed.into())?.into(),
        "status" => match trimmed.to_lowercase().as_str() {
            "enabled" => "active".into(),
            "inactive" | "blocked" | "banned" | "suspended" | "deactivated" => "disabled".into(),
            _ => text.into(),
        },
        "must_change_password" => yes_or_no(&trimmed.into()).map_or(text.into(), Value::Bool),
        "created_at" | "updated_at" | "last_sign_in_at" => {
            times::read(field, &trimmed.into())?.map(|time| time.to_string()).unwrap_or_default().into()
        }
        "groups" | "roles" => as_json().unwrap_or(text.into()),
        "permissions" | "group_ids" | "role_ids" | "service_ids" => as_json().unwrap_or_else(|| {
            let is_separator = |character: char| character.is_whitespace() || ";,|".contains(character);
            trimmed.split(is_separator).filter(|item| !item.is_empty()).collect()
        }),
        "address" => as_json().ok_or_else(|| {
            Error::invalid(
                field,
                "Must be a JSON object. Or use the columns city, street, house_number and postal_code.",
            )
        })?,
        "working_time" | "attributes" | "preferences" => {
            as_json().ok_or_else(|| Error::invalid(field, "Must be a JSON object, as in the API."))?
        }
        "phone" | "username" | "external_id" | "old_id" if is_rounded_number(trimmed) => {
            return Err(Error::invalid(
                field,
                "A spreadsheet has rounded this like a number: format the column as text.",
            ));
        }
        "old_id" => bare_id(trimmed).into(),
        _ => text.into(),
    })
}

/// mongoexport's CSV has `ObjectId(...)`, and pandas writes a whole number as `7.0`.
fn bare_id(text: &str) -> &str {
    let whole = || text.strip_suffix(".0").filter(|digits| digits.parse::<u64>().is_ok());
    text.strip_prefix("ObjectId(").and_then(|id| id.strip_suffix(')')).or_else(whole).unwrap_or(text)
}

/// As spreadsheets and databases write them.
pub fn yes_or_no(value: &Value) -> Option<bool> {
    let text = value.as_str().map_or_else(|| value.to_string(), |text| text.trim().to_lowercase());
    match text.as_str() {
        "true" | "t" | "yes" | "y" | "1" | "1.0" | "vero" | "sì" | "si" | "wahr" | "vrai" | "verdadero" => Some(true),
        "false" | "f" | "no" | "n" | "0" | "0.0" | "falso" | "falsch" | "faux" => Some(false),
        _ => None,
    }
}

/// For a cell that says yes or no, or else when.
pub fn has_happened(field: &str, value: &Value) -> Result<bool, Error> {
    let when = || times::read(field, value).map_err(|_| Error::invalid(field, "Must be true or false, or a date."));
    yes_or_no(value).map_or_else(|| when().map(|time| time.is_some()), Ok)
}

/// Such as `3.93E+11`.
fn is_rounded_number(text: &str) -> bool {
    text.contains("E+") && text.replace(',', ".").parse::<f64>().is_ok()
}
