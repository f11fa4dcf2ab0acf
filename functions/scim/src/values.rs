//! Values as clients send them, read into the one form that the schema gives.

use anagrafe_core::{Error, Result};
use serde_json::{Map, Value};

use crate::answers::quoted;
use crate::filter::Path;
use crate::patch::{Operation, Verb};
use crate::schema::{Attribute, Kind, Resource};

/// Okta sends a placeholder for a password with every new user. It never becomes a credential.
const IGNORED: [&str; 2] = ["schemas", "password"];

/// A request's member, under a name in any case.
pub fn member<'a>(object: &'a Value, name: &str) -> &'a Value {
    let mut members = object.as_object().into_iter().flatten();
    members.find(|(key, _)| key.eq_ignore_ascii_case(name)).map_or(&Value::Null, |(_, value)| value)
}

/// SCIM does not tell these from an attribute that is absent.
pub fn is_unassigned(value: &Value) -> bool {
    match value {
        Value::Null => true,
        Value::String(text) => text.trim().is_empty(),
        Value::Array(items) => items.is_empty(),
        Value::Object(members) => members.is_empty(),
        _ => false,
    }
}

/// The body of a POST or a PUT, as the operations that would build it from nothing. What is read-only is ignored.
pub fn whole(resource: &Resource, body: &Value) -> Result<Vec<Operation>> {
    let members = body.as_object().ok_or_else(|| Error::Malformed("The body must be a JSON object.".to_owned()))?;
    let is_said = |(name, value): &(&String, &Value)| !is_unassigned(value) && !is_ignored(name);
    let mut operations = Vec::new();
    for (name, value) in members.iter().filter(is_said) {
        let path = Path::parse(resource, name).map_err(|_| unknown(name))?;
        if !path.is_read_only() {
            operations.push(Operation { verb: Verb::Add, path, value: value.clone() });
        }
    }
    Ok(operations)
}

pub fn is_ignored(name: &str) -> bool {
    IGNORED.iter().any(|ignored| ignored.eq_ignore_ascii_case(name))
}

fn unknown(name: &str) -> Error {
    Error::invalid(quoted(name), "Anagrafe does not store this attribute. /scim/v2/Schemas lists those that it does.")
}

/// The entries of a list. One may come alone.
pub fn entries(attribute: &Attribute, value: &Value) -> Result<Vec<Value>> {
    let sent = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    sent.iter().filter(|it| !is_unassigned(it)).map(|entry| single(attribute, entry)).collect()
}

/// `null` if it is unassigned, and so is each part that is.
pub fn single(attribute: &Attribute, value: &Value) -> Result<Value> {
    let refuse = |what: &str| Err(Error::invalid(quoted(attribute.name), format!("Must be {what}.")));
    match (attribute.kind, value) {
        (Kind::Flag, Value::String(word)) => match word.trim().to_ascii_lowercase().parse::<bool>() {
            Ok(flag) => Ok(flag.into()),
            Err(_) => refuse("true or false"),
        },
        _ if is_unassigned(value) => Ok(Value::Null),
        // Entra ID wraps a manager in a list.
        (_, Value::Array(items)) if items.len() == 1 && !items[0].is_array() => single(attribute, &items[0]),
        (Kind::Text | Kind::Reference(_), Value::String(_)) => Ok(value.clone()),
        (Kind::Text, Value::Number(number)) => Ok(number.to_string().into()),
        (Kind::Text | Kind::Reference(_), _) => refuse("a string"),
        (Kind::Flag, Value::Bool(_)) => Ok(value.clone()),
        (Kind::Flag, _) => refuse("true or false"),
        (Kind::Complex(parts), Value::Object(members)) => parts_of(attribute.name, parts, members),
        // It also sends one as a bare id.
        (Kind::Complex(parts), Value::String(_) | Value::Number(_)) if Attribute::among(parts, "value").is_some() => {
            parts_of(attribute.name, parts, &Map::from_iter([("value".to_owned(), value.clone())]))
        }
        (Kind::Complex(_), _) => refuse("an object"),
    }
}

fn parts_of(parent: &str, parts: &[Attribute], members: &Map<String, Value>) -> Result<Value> {
    let mut read = Map::new();
    for (name, value) in members {
        match Attribute::among(parts, name) {
            Some(part) if !part.is_read_only => drop(read.insert(part.name.to_owned(), single(&part, value)?)),
            None if !is_unassigned(value) && !is_ignored(name) => return Err(unknown(&format!("{parent}.{name}"))),
            _ => {}
        }
    }
    Ok(read.into())
}

/// Removes what is unassigned, and an entry of which only its labels are left.
pub fn tidy(value: &mut Value) {
    let says_nothing = |entry: &Value| {
        is_unassigned(entry)
            || entry.as_object().is_some_and(|it| it.keys().all(|key| key == "type" || key == "primary"))
    };
    match value {
        Value::Array(items) => {
            items.iter_mut().for_each(tidy);
            items.retain(|entry| !says_nothing(entry));
        }
        Value::Object(members) => {
            members.values_mut().for_each(tidy);
            members.retain(|_, member| !is_unassigned(member));
        }
        _ => {}
    }
}
