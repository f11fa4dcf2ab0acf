//! Forms and query strings, as the JSON value that they stand for.
//!
//! `a[b]=x` nests. `a=1&a=2`, `a[]=1&a[]=2` and `a[0]=1&a[1]=2` are lists. The crates for this
//! replace bytes that they cannot decode, and need the target's type to tell a list from an object.

use encoding_rs::Encoding;
use percent_encoding::percent_decode;
use serde_json::{Map, Value};

use super::decoding::{MAX_NESTING, decode, too_deep};
use crate::{Error, Result};

/// For text that is known to be UTF-8, as a query string is.
pub fn parse_form(text: &str) -> Result<Value> {
    parse(text.as_bytes(), encoding_rs::UTF_8)
}

pub(super) fn parse(bytes: &[u8], encoding: &'static Encoding) -> Result<Value> {
    let unescape = |part: &[u8]| {
        let spaced: Vec<u8> = part.iter().map(|byte| if *byte == b'+' { b' ' } else { *byte }).collect();
        decode(&percent_decode(&spaced).collect::<Vec<u8>>(), encoding).map(|text| text.into_owned())
    };
    let mut fields = Map::new();
    for pair in bytes.split(|byte| *byte == b'&').filter(|pair| !pair.is_empty()) {
        let mut halves = pair.splitn(2, |byte| *byte == b'=');
        let (name, value) =
            (unescape(halves.next().unwrap_or_default())?, unescape(halves.next().unwrap_or_default())?);
        let path = path_of(&name);
        if path.len() > MAX_NESTING {
            return Err(too_deep());
        }
        insert(&mut fields, &path, value)
            .ok_or_else(|| Error::invalid(path[0], "Is sent both as a value and with fields."))?;
    }
    fields.values_mut().for_each(numbered_to_lists);
    Ok(Value::Object(fields))
}

/// `a[b][c]` is `a`, `b`, `c`. A name whose brackets do not pair up is just a name.
fn path_of(name: &str) -> Vec<&str> {
    match name.strip_suffix(']').and_then(|name| name.split_once('[')) {
        Some((head, rest)) => [head].into_iter().chain(rest.split("][")).collect(),
        None => vec![name],
    }
}

fn insert(fields: &mut Map<String, Value>, path: &[&str], value: String) -> Option<()> {
    let (step, rest) = path.split_first()?;
    let name = if step.is_empty() { fields.len().to_string() } else { (*step).to_owned() };
    let slot = fields.entry(name).or_insert(Value::Null);
    match slot {
        Value::Null if rest.is_empty() => *slot = value.into(),
        Value::String(first) if rest.is_empty() => *slot = vec![std::mem::take(first), value].into(),
        Value::Array(items) if rest.is_empty() => items.push(value.into()),
        Value::Null => {
            *slot = Map::new().into();
            insert(slot.as_object_mut()?, rest, value)?;
        }
        Value::Object(nested) => insert(nested, rest, value)?,
        _ => return None,
    }
    Some(())
}

fn numbered_to_lists(value: &mut Value) {
    let Value::Object(fields) = value else {
        return;
    };
    fields.values_mut().for_each(numbered_to_lists);
    if let Some(places) = fields.keys().map(|name| name.parse().ok()).collect::<Option<Vec<usize>>>() {
        let mut items: Vec<(usize, Value)> = places.into_iter().zip(std::mem::take(fields).into_values()).collect();
        items.sort_by_key(|(place, _)| *place);
        *value = items.into_iter().map(|(_, item)| item).collect();
    }
}
