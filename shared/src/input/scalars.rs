use std::borrow::Cow;

use serde_json::{Value, json};

use super::{Dialect, Input, Reader};
use crate::{Error, Flaw};

/// Why a text is not a value of some type.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Refusal {
    pub flaw: Flaw,
    pub message: Cow<'static, str>,
}

impl Refusal {
    pub const BLANK: Self = Self { flaw: Flaw::Blank, message: Cow::Borrowed("This field may not be blank.") };

    pub fn invalid(message: impl Into<Cow<'static, str>>) -> Self {
        Self { flaw: Flaw::Invalid, message: message.into() }
    }

    pub fn too_long(max: usize) -> Self {
        Self { flaw: Flaw::TooLong, message: format!("Must have at most {max} characters.").into() }
    }

    pub fn of_field(self, field: &str) -> Error {
        Error::flawed(field, self.flaw, self.message)
    }
}

/// A type that is parsed from a string.
pub trait FromText: Sized {
    /// Whether a JSON number counts as its digits, as a house number does.
    const TAKES_NUMBERS: bool = false;

    fn parse(text: &str) -> Result<Self, Refusal>;

    /// For a value that some release stored, which a rule added since must not lock out.
    fn parse_stored(text: &str) -> Result<Self, Refusal> {
        Self::parse(text)
    }

    fn text_schema() -> Value {
        json!({"type": "string"})
    }
}

impl<T: FromText> Input for T {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        let parsed = match value {
            Value::String(text) if reader.is_stored => T::parse_stored(text),
            Value::String(text) => T::parse(text),
            Value::Number(number) if T::TAKES_NUMBERS => T::parse(&number.to_string()),
            _ => return reader.expected("a string", value),
        };
        parsed.map_or_else(|refusal| reader.refuse(refusal.flaw, refusal.message), Some)
    }

    fn schema() -> Value {
        T::text_schema()
    }
}

impl FromText for String {
    fn parse(text: &str) -> Result<Self, Refusal> {
        Ok(text.to_owned())
    }
}

impl Input for bool {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        match value {
            Value::Bool(flag) => Some(*flag),
            Value::Number(number) if reader.dialect.takes_quoted_scalars() => match number.as_u64() {
                Some(bit @ (0 | 1)) => Some(bit == 1),
                _ => reader.expected("true or false", value),
            },
            Value::String(text) if reader.dialect.takes_quoted_scalars() => {
                match text.trim().to_ascii_lowercase().as_str() {
                    "true" | "1" => Some(true),
                    "false" | "0" => Some(false),
                    // What a ticked checkbox sends.
                    "on" if reader.dialect.textual => Some(true),
                    _ => reader.expected("true or false", value),
                }
            }
            _ => reader.expected("true or false", value),
        }
    }

    fn schema() -> Value {
        json!({"type": "boolean"})
    }
}

impl Reader {
    /// Reads a whole number in `min..=max`.
    pub fn integer(&mut self, value: &Value, min: u32, max: u32) -> Option<u32> {
        let number = match value {
            Value::Number(number) => number.as_f64().filter(|number| number.fract() == 0.0),
            Value::String(text) if self.dialect.takes_quoted_scalars() => {
                let digits = text.trim();
                digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| digits.parse().ok()).flatten()
            }
            _ => None,
        };
        // The cast saturates, so with no upper bound a huge number reads as the largest.
        match number.filter(|number| *number >= f64::from(min)).map(|number| number as u32) {
            Some(number) if number <= max => Some(number),
            _ if max == u32::MAX => self.expected(&format!("a whole number, {min} or more"), value),
            _ => self.expected(&format!("a whole number from {min} to {max}"), value),
        }
    }
}

impl Input for u32 {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        reader.integer(value, 0, u32::MAX)
    }

    fn schema() -> Value {
        json!({"type": "integer", "minimum": 0})
    }
}

/// No list in a request is longer.
const MAX_ITEMS: usize = 100;

impl<T: Input> Input for Vec<T> {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        let items = match value {
            Value::Array(items) => items.as_slice(),
            Value::String(text) if reader.dialect.textual && text.is_empty() => &[],
            Value::String(_) if reader.dialect.textual => std::slice::from_ref(value),
            _ => return reader.expected("a list", value),
        };
        if items.len() > MAX_ITEMS {
            return reader.refuse(Flaw::TooLong, format!("Must have at most {MAX_ITEMS} items."));
        }
        // A bad scalar is reported as its list; an object needs its place to be found.
        let read = |(index, item): (usize, &Value)| match item {
            Value::Object(_) => reader.at(&index.to_string(), |reader| T::read(item, reader)),
            _ => T::read(item, reader),
        };
        let every_item: Vec<Option<T>> = items.iter().enumerate().map(read).collect();
        every_item.into_iter().collect()
    }

    /// A form or a query string says "none" by leaving the name out.
    fn when_absent(dialect: Dialect) -> Option<Self> {
        dialect.textual.then(Vec::new)
    }

    fn schema() -> Value {
        json!({"type": "array", "items": T::schema(), "maxItems": MAX_ITEMS})
    }
}
