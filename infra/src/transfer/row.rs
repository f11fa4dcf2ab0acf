//! One row of a file, under the file's own names. Whoever understands a cell takes it out.

use std::sync::Arc;

use anagrafe_core::Error;
use anagrafe_core::model::fold;
use serde_json::{Map, Value};

use super::cells::{is_blank, yes_or_no};

/// `E-mail`, `e_mail` and `EMail ` are one header.
pub fn simplified(header: &str) -> String {
    fold(header).chars().filter(|character| character.is_alphanumeric()).collect()
}

/// It shows in quotes, with no character that a terminal would act on.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Header(Arc<(String, String)>);

impl Header {
    pub fn new(name: &str) -> Self {
        Self(Arc::new((name.to_owned(), simplified(name))))
    }

    pub fn name(&self) -> &str {
        &self.0.0
    }

    pub fn key(&self) -> &str {
        &self.0.1
    }

    /// In lower case. A capital after a small letter begins a word too.
    pub fn words(&self) -> Vec<String> {
        let (mut spaced, mut before) = (String::new(), ' ');
        for character in self.name().chars() {
            spaced.extend((before.is_lowercase() && character.is_uppercase()).then_some(' '));
            spaced.extend(character.to_lowercase());
            before = character;
        }
        spaced.split(|it: char| !it.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_owned).collect()
    }

    pub fn is(&self, key: &str) -> bool {
        self.key() == key
    }
}

impl std::fmt::Display for Header {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{:?}", self.name().chars().take(100).collect::<String>())
    }
}

impl From<&str> for Header {
    fn from(name: &str) -> Self {
        Self::new(name)
    }
}

impl From<String> for Header {
    fn from(name: String) -> Self {
        Self::new(&name)
    }
}

/// Cells are asked for by their simplified name.
#[derive(Default)]
pub struct Row(Vec<(Header, Value)>);

impl Row {
    pub fn push(&mut self, name: impl Into<Header>, value: Value) {
        self.0.push((name.into(), value));
    }

    pub fn has(&self, key: &str) -> bool {
        self.0.iter().any(|(name, _)| name.is(key))
    }

    pub fn has_any(&self, keys: &[&str]) -> bool {
        keys.iter().any(|key| self.has(key))
    }

    /// `null` if there is none.
    pub fn get(&self, key: &str) -> &Value {
        self.0.iter().find(|(name, _)| name.is(key)).map_or(&Value::Null, |(_, value)| value)
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.0.iter_mut().map(|(_, value)| value)
    }

    pub fn take_where(&mut self, is_wanted: impl Fn(&Header) -> bool) -> Vec<(Header, Value)> {
        self.0.extract_if(.., |(name, _)| is_wanted(name)).collect()
    }

    pub fn take_objects(&mut self, is_wanted: impl Fn(&Header) -> bool) -> Vec<(Header, Map<String, Value>)> {
        let taken = self.0.extract_if(.., |(name, value)| value.is_object() && is_wanted(name));
        taken
            .filter_map(|(name, value)| if let Value::Object(members) = value { Some((name, members)) } else { None })
            .collect()
    }

    pub fn discard(&mut self, keys: &[&str]) {
        self.0.retain(|(name, _)| !keys.contains(&name.key()));
    }

    /// `None` for a cell that is missing or says nothing.
    pub fn take(&mut self, key: &str) -> Option<Value> {
        let index = self.0.iter().position(|(name, _)| name.is(key))?;
        Some(self.0.remove(index).1).filter(|value| !is_blank(value))
    }

    /// Takes them all, and gives the first that says something.
    pub fn first_of(&mut self, keys: &[&str]) -> Option<Value> {
        keys.iter().fold(None, |first, key| first.or(self.take(key)))
    }

    pub fn text(&mut self, key: &str) -> Option<String> {
        self.take(key).map(|value| value.as_str().map_or_else(|| value.to_string(), |text| text.trim().to_owned()))
    }

    pub fn flag(&mut self, key: &str) -> Result<Option<bool>, Error> {
        let name = self.name_of(key);
        let read = |value| yes_or_no(&value).ok_or_else(|| Error::invalid(name, "Must be true or false."));
        self.take(key).map(read).transpose()
    }

    /// Empty where the cell says nothing. In a text, it is parsed.
    pub fn object(&mut self, key: &str) -> Result<Map<String, Value>, Error> {
        let name = self.name_of(key);
        match self.take(key).map(parsed) {
            None | Some(Value::Null) => Ok(Map::new()),
            // As PHP writes an empty one.
            Some(Value::Array(items)) if items.is_empty() => Ok(Map::new()),
            Some(Value::Object(members)) => Ok(members),
            Some(_) => Err(Error::invalid(name, "Must be a JSON object.")),
        }
    }

    /// Likewise.
    pub fn list(&mut self, key: &str) -> Result<Vec<Value>, Error> {
        let name = self.name_of(key);
        match self.take(key).map(parsed) {
            None | Some(Value::Null) => Ok(Vec::new()),
            Some(Value::Array(items)) => Ok(items),
            Some(_) => Err(Error::invalid(name, "Must be a JSON array.")),
        }
    }

    fn name_of(&self, key: &str) -> String {
        self.0.iter().find(|(name, _)| name.is(key)).map_or(key, |(name, _)| name.name()).to_owned()
    }
}

fn parsed(value: Value) -> Value {
    value.as_str().and_then(|text| serde_json::from_str(text).ok()).unwrap_or(value)
}

impl<N: Into<Header>> FromIterator<(N, Value)> for Row {
    fn from_iter<I: IntoIterator<Item = (N, Value)>>(cells: I) -> Self {
        Self(cells.into_iter().map(|(name, value)| (name.into(), value)).collect())
    }
}

impl IntoIterator for Row {
    type Item = (Header, Value);
    type IntoIter = std::vec::IntoIter<Self::Item>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}
