//! JSON whose shape is not ours to choose: a user's attributes and preferences.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::Flaw;
use crate::input::{Input, Patch, Reader};

const MAX_DEPTH: usize = 10;
pub(crate) const RESERVED_KEYS: &str = "$serde_json::private::";

/// Stored as text, since the table keeps neither the order of keys nor every number.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct JsonObject(String);

impl JsonObject {
    /// `None` for one that is empty.
    pub fn of(members: Map<String, Value>) -> Option<Self> {
        (!members.is_empty()).then(|| Self(Value::Object(members).to_string()))
    }

    /// Empty where there is none.
    pub fn members(object: &Option<Self>) -> Map<String, Value> {
        object.as_ref().and_then(|object| serde_json::from_str(&object.0).ok()).unwrap_or_default()
    }

    /// In bytes, with no spaces.
    pub(crate) fn size(object: &Option<Self>) -> usize {
        object.as_ref().map_or(0, |object| object.0.len())
    }
}

impl Patch<JsonObject> {
    pub(crate) fn replace(self, stored: &mut Option<JsonObject>) {
        self.apply_to(stored);
        stored.take_if(|object| object.0 == "{}");
    }

    /// As in RFC 7396.
    pub(crate) fn merge_into(self, stored: &mut Option<JsonObject>) {
        let Self::Set(patch) = self else {
            return self.replace(stored);
        };
        let mut members = JsonObject::members(stored);
        merge(&mut members, JsonObject::members(&Some(patch)));
        *stored = JsonObject::of(members);
    }
}

fn merge(target: &mut Map<String, Value>, patch: Map<String, Value>) {
    for (name, value) in patch {
        match value {
            Value::Null => drop(target.shift_remove(&name)),
            Value::Object(inner) => {
                let place = target.entry(name).or_insert(Value::Null);
                let mut members = if let Value::Object(members) = place.take() { members } else { Map::new() };
                merge(&mut members, inner);
                *place = members.into();
            }
            other => drop(target.insert(name, other)),
        }
    }
}

/// 0 for a scalar.
pub(crate) fn depth(value: &Value) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Object(fields) => 1 + fields.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}

/// The parser takes an object that begins with such a key for something else, so it could not be read back.
fn has_a_reserved_key(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.iter().any(has_a_reserved_key),
        Value::Object(fields) => {
            fields.iter().any(|(name, it)| name.starts_with(RESERVED_KEYS) || has_a_reserved_key(it))
        }
        _ => false,
    }
}

impl Input for JsonObject {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        match value {
            _ if has_a_reserved_key(value) => {
                reader.refuse(Flaw::Invalid, format!("No key may begin with {RESERVED_KEYS}"))
            }
            Value::Object(_) if depth(value) <= MAX_DEPTH => Some(Self(value.to_string())),
            Value::Object(_) => {
                reader.refuse(Flaw::TooLong, format!("Must be nested at most {MAX_DEPTH} levels deep."))
            }
            _ => reader.refuse(Flaw::Invalid, "Must be a JSON object."),
        }
    }

    fn schema() -> Value {
        json!({"type": "object", "additionalProperties": true})
    }
}
