//! Several names in one cell of a list.

use serde_json::{Value, json};

use crate::input::{FromText, Input, Reader};
use crate::model::{Group, Name, Role};

const SEPARATORS: [char; 3] = [';', '|', '\n'];

/// Groups or roles by name.
#[derive(Clone)]
pub(super) enum Names {
    Listed(Vec<String>),
    /// Only the catalogue can tell where it is to be split.
    Cell(String),
}

impl Input for Names {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        match value {
            Value::String(cell) => Some(Self::Cell(cell.clone())),
            _ => Vec::read(value, reader).map(Self::Listed),
        }
    }

    fn schema() -> Value {
        json!({"type": ["string", "array"]})
    }
}

impl Names {
    /// A name that exists is never split, and commas separate only where nothing else does.
    pub fn split(&self, exists: impl Fn(&str) -> bool) -> Vec<&str> {
        let names: Vec<&str> = match self {
            Self::Listed(names) => names.iter().map(String::as_str).collect(),
            Self::Cell(cell) if exists(cell) => vec![cell],
            Self::Cell(cell) if cell.contains(SEPARATORS) => cell.split(SEPARATORS).collect(),
            Self::Cell(cell) => cell.split(',').collect(),
        };
        names.into_iter().map(str::trim).filter(|name| !name.is_empty()).collect()
    }
}

/// The cell that reads back as `names`: a JSON array if one of them could be taken for several.
pub fn join_names(names: &[String]) -> String {
    let is_plain = |name: &String| !name.contains(SEPARATORS) && !name.contains([',', '[']);
    if names.iter().all(is_plain) { names.join("; ") } else { json!(names).to_string() }
}

/// How a list names a role: one that belongs to a group as `Group/Role`.
pub fn role_reference(role: &Role, groups: &[Group]) -> String {
    match groups.iter().find(|group| Some(group.id) == role.group_id) {
        Some(group) => format!("{}/{}", group.name, role.name),
        None => role.name.to_string(),
    }
}

/// For a message: short, and with no control character that a terminal would act on.
pub(super) fn quoted(name: &str) -> String {
    format!("{:?}", name.chars().take(100).collect::<String>())
}

pub(super) fn name_in(field: &str, text: &str) -> crate::Result<Name> {
    Name::parse(text).map_err(|refusal| refusal.of_field(field))
}
