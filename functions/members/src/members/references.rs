//! A list or a role in a request: its id, or the `{id, name}` that a read gave.

use std::collections::BTreeSet;

use anagrafe_core::input::{Input, Reader, Value};
use serde_json::json;

#[derive(Clone)]
pub struct Reference<Id>(Id);

impl<Id: Input> Input for Reference<Id> {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        Id::read(value.get("id").unwrap_or(value), reader).map(Self)
    }

    fn schema() -> Value {
        json!({"anyOf": [Id::schema(), {"type": "object", "required": ["id"], "properties": {"id": Id::schema()}}]})
    }
}

/// In any order. What was not sent does not differ.
pub fn differ<Id: Copy + Ord>(sent: &Option<Vec<Reference<Id>>>, held: impl Iterator<Item = Id>) -> bool {
    sent.as_ref()
        .is_some_and(|sent| sent.iter().map(|reference| reference.0).collect::<BTreeSet<_>>() != held.collect())
}
