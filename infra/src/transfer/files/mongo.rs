//! MongoDB's extended JSON, which wraps what JSON has no type for in an object with one `$` key.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use jiff::Timestamp;
use serde_json::Value;

pub fn make_plain(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(make_plain),
        Value::Object(members) => {
            members.values_mut().for_each(make_plain);
            let only = members.iter().next().filter(|_| members.len() == 1);
            if let Some(plain) = only.and_then(|(kind, inner)| unwrapped(kind, inner)) {
                *value = plain;
            }
        }
        _ => {}
    }
}

fn unwrapped(kind: &str, inner: &Value) -> Option<Value> {
    match (kind, inner) {
        ("$oid" | "$uuid" | "$date", Value::String(_)) => Some(inner.clone()),
        ("$date", _) => Some(Timestamp::from_millisecond(inner.as_i64()?).ok()?.to_string().into()),
        ("$numberInt" | "$numberLong" | "$numberDouble" | "$numberDecimal", Value::String(digits)) => {
            digits.parse().ok().map(Value::Number)
        }
        // Python's bcrypt gives bytes, and they are stored as such.
        ("$binary", _) => String::from_utf8(STANDARD.decode(inner["base64"].as_str()?).ok()?).ok().map(Value::String),
        ("$undefined", _) => Some(Value::Null),
        _ => None,
    }
}
