//! What absent, `null` and empty mean for a field.

use serde_json::{Value, json};

use super::{Dialect, Input, Reader, Refusal};
use crate::Result;

fn is_blank(value: &Value) -> bool {
    value.as_str().is_some_and(|text| text.trim().is_empty())
}

/// A form has no `null`: an input left empty is the closest thing.
fn is_null(value: &Value, reader: &Reader) -> bool {
    value.is_null() || reader.dialect.textual && value == ""
}

fn nullable(mut schema: Value) -> Value {
    if schema["type"].is_string() {
        schema["type"] = json!([schema["type"], "null"]);
    }
    if let Some(Value::Array(choices)) = schema.get_mut("enum") {
        choices.push(Value::Null);
    }
    schema
}

impl<T: Input> Input for Option<T> {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        if is_null(value, reader) { Some(None) } else { T::read(value, reader).map(Some) }
    }

    fn when_absent(_: Dialect) -> Option<Self> {
        Some(None)
    }

    fn schema() -> Value {
        nullable(T::schema())
    }
}

/// May be left out, but not `null`.
#[derive(Clone, Debug)]
pub struct Sent<T>(pub Option<T>);

impl<T: Input> Input for Sent<T> {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        T::read(value, reader).map(|value| Self(Some(value)))
    }

    fn when_absent(_: Dialect) -> Option<Self> {
        Some(Self(None))
    }

    fn schema() -> Value {
        T::schema()
    }
}

/// A field of an update: absent keeps, `null` clears, a value sets.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Patch<T> {
    #[default]
    Keep,
    Clear,
    Set(T),
}

impl<T> Patch<T> {
    /// `None` keeps.
    pub fn set_if(value: Option<T>) -> Self {
        value.map_or(Self::Keep, Self::Set)
    }

    /// `None` clears.
    pub fn replace_with(value: Option<T>) -> Self {
        value.map_or(Self::Clear, Self::Set)
    }

    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Patch<U> {
        match self {
            Self::Keep => Patch::Keep,
            Self::Clear => Patch::Clear,
            Self::Set(value) => Patch::Set(convert(value)),
        }
    }

    /// For a contract that shows an unset field as `""`: sent back, that changes nothing.
    pub fn unless_echo_of(self, current: &Option<T>) -> Self
    where
        T: AsRef<str>,
    {
        match &self {
            Self::Set(text) if text.as_ref().is_empty() && current.is_none() => Self::Keep,
            _ => self,
        }
    }

    pub fn apply_to(self, field: &mut Option<T>) {
        match self {
            Self::Keep => {}
            Self::Clear => *field = None,
            Self::Set(value) => *field = Some(value),
        }
    }
}

impl<T> Patch<Vec<T>> {
    /// The list to store, if it changes: `null` empties it.
    pub fn into_list(self) -> Option<Vec<T>> {
        match self {
            Self::Keep => None,
            Self::Clear => Some(Vec::new()),
            Self::Set(items) => Some(items),
        }
    }
}

impl<T: Input> Input for Patch<T> {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        Option::<T>::read(value, reader).map(Self::replace_with)
    }

    fn when_absent(_: Dialect) -> Option<Self> {
        Some(Self::Keep)
    }

    fn schema() -> Value {
        nullable(T::schema())
    }
}

/// Text that must not be blank.
#[derive(Clone, Debug)]
pub struct Filled<T>(pub T);

impl<T: Input> Input for Filled<T> {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        if is_blank(value) {
            return reader.refuse(Refusal::BLANK.flaw, Refusal::BLANK.message);
        }
        T::read(value, reader).map(Self)
    }

    fn schema() -> Value {
        let mut schema = T::schema();
        schema["minLength"] = 1.into();
        schema
    }
}

/// Text that may be blank although `T` cannot: contracts show an unset field as `""`, and clients
/// send it back.
#[derive(Clone, Debug)]
pub struct OrBlank<T>(pub Option<T>);

impl<T: Input> Input for OrBlank<T> {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        if is_blank(value) { Some(Self(None)) } else { T::read(value, reader).map(|value| Self(Some(value))) }
    }

    fn schema() -> Value {
        T::schema()
    }
}

impl<T: AsRef<str>> OrBlank<T> {
    /// For a field that an update cannot empty: blank passes only where it changes nothing.
    pub fn unless_emptied(sent: Option<Self>, current: &Option<T>, field: &str) -> Result<Patch<T>> {
        let is_set = current.as_ref().is_some_and(|text| !text.as_ref().is_empty());
        match sent {
            Some(Self(None)) if is_set => Err(Refusal::BLANK.of_field(field)),
            sent => Ok(Patch::set_if(sent.and_then(|sent| sent.0))),
        }
    }
}
