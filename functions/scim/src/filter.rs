//! Paths and filters. A filter is one or more `eq` comparisons joined by `and`, which is all that Entra ID and Okta send.

use anagrafe_core::Result;
use anagrafe_core::model::fold;
use serde_json::Value;

use crate::answers::{Fault, quoted};
use crate::schema::{Attribute, Resource};
use crate::values;

const MAX_BYTES: usize = 4096;

/// Such as `emails[type eq "work"].value`.
#[derive(Clone)]
pub struct Path(pub Vec<Step>);

#[derive(Clone)]
pub struct Step {
    pub attribute: Attribute,
    /// Which entries of a list. Empty for all.
    pub filter: Filter,
}

/// Each must hold.
#[derive(Clone, Default)]
pub struct Filter(pub Vec<Comparison>);

#[derive(Clone)]
pub struct Comparison {
    pub path: Path,
    /// `None` where the path's own filter is the whole condition.
    pub value: Option<Value>,
}

impl Path {
    pub fn parse(resource: &Resource, text: &str) -> Result<Self> {
        Parser::whole(text, |parser| parser.path_in(resource))
            .map_err(|why| Fault::Path.because(format!("The path {} {why}.", quoted(text))))
    }

    pub fn names(&self) -> Vec<&'static str> {
        self.0.iter().map(|step| step.attribute.name).collect()
    }

    pub fn is_read_only(&self) -> bool {
        self.0.iter().any(|step| step.attribute.is_read_only)
    }

    fn values_in<'a>(&self, document: &'a Value) -> Vec<&'a Value> {
        self.0.iter().fold(vec![document], |parents, Step { attribute, filter }| {
            let members = parents.into_iter().filter_map(|parent| parent.get(attribute.name));
            let entries = members.flat_map(|it| it.as_array().map_or(std::slice::from_ref(it), Vec::as_slice));
            entries.filter(|entry| filter.matches(entry)).collect()
        })
    }
}

impl Filter {
    pub fn parse(resource: &Resource, text: &str) -> Result<Self> {
        Parser::whole(text, |parser| parser.filter(&|parser| parser.path_in(resource), 0))
            .map_err(|why| Fault::Filter.because(format!("The filter {why}.")))
    }

    pub fn matches(&self, document: &Value) -> bool {
        self.0.iter().all(|Comparison { path, value }| {
            let is_case_exact = path.0.last().is_some_and(|step| step.attribute.is_case_exact);
            path.values_in(document).into_iter().any(|found| match (found, value) {
                (_, None) => true,
                (Value::String(found), Some(Value::String(wanted))) if !is_case_exact => fold(found) == fold(wanted),
                (found, Some(wanted)) => found == wanted,
            })
        })
    }

    /// The text that the attribute at `names` must equal, however the filter spells that.
    pub fn text_of(&self, names: &[&str]) -> Option<&str> {
        self.0.iter().find_map(|Comparison { path, value }| match (&path.0[..], value) {
            (_, Some(value)) => value.as_str().filter(|_| path.names() == names),
            ([list], None) if names.first() == Some(&list.attribute.name) => list.filter.text_of(&names[1..]),
            _ => None,
        })
    }
}

/// An error goes on the words "The filter" or "The path".
type Parsed<T> = Result<T, String>;

struct Parser<'a>(&'a str);

impl<'a> Parser<'a> {
    fn whole<T>(text: &'a str, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if text.len() > MAX_BYTES {
            return Err("is longer than 4 KiB".to_owned());
        }
        let mut parser = Self(text);
        let parsed = read(&mut parser)?;
        if parser.0.trim().is_empty() { Ok(parsed) } else { Err(parser.unexpected()) }
    }

    fn unexpected(&self) -> String {
        format!("cannot be read from {} on. It may compare with eq, and join with and", quoted(self.0.trim()))
    }

    fn takes(&mut self, mark: &str) -> bool {
        let rest = self.0.trim_start();
        let is_there = rest.get(..mark.len()).is_some_and(|start| start.eq_ignore_ascii_case(mark));
        self.0 = if is_there { &rest[mark.len()..] } else { self.0 };
        is_there
    }

    fn word(&mut self) -> &'a str {
        let rest = self.0.trim_start();
        let end = rest.find(|it: char| !it.is_alphanumeric() && !"$_-:".contains(it)).unwrap_or(rest.len());
        self.0 = &rest[end..];
        &rest[..end]
    }

    fn path_in(&mut self, resource: &Resource) -> Parsed<Path> {
        if let Some(attribute) = resource.extension {
            // Entra ID filters by a bare `manager`.
            let is_bare = Attribute::among(attribute.parts(), Self(self.0).word()).is_some();
            if is_bare || self.takes(attribute.name) {
                let inner = if is_bare || self.takes(":") { self.path_among(attribute.parts())?.0 } else { Vec::new() };
                return Ok(Path([Step { attribute, filter: Filter::default() }].into_iter().chain(inner).collect()));
            }
        }
        self.takes(&format!("{}:", resource.urn));
        self.path_among(&resource.attributes())
    }

    fn path_among(&mut self, attributes: &[Attribute]) -> Parsed<Path> {
        let name = self.word();
        let unknown = || format!("names {}, which is no attribute that Anagrafe stores", quoted(name));
        let (attribute, mut filter) = (Attribute::among(attributes, name).ok_or_else(unknown)?, Filter::default());
        if attribute.is_list && self.takes("[") {
            filter = self.filter(&|parser| parser.path_among(attribute.parts()), 0)?;
            if !self.takes("]") {
                return Err(self.unexpected());
            }
        }
        let inner = if self.takes(".") { self.path_among(attribute.parts())?.0 } else { Vec::new() };
        Ok(Path([Step { attribute, filter }].into_iter().chain(inner).collect()))
    }

    fn filter(&mut self, path: &dyn Fn(&mut Self) -> Parsed<Path>, depth: usize) -> Parsed<Filter> {
        const MAX_DEPTH: usize = 8;
        let mut all = Vec::new();
        loop {
            if depth < MAX_DEPTH && self.takes("(") {
                all.extend(self.filter(path, depth + 1)?.0);
                if !self.takes(")") {
                    return Err(self.unexpected());
                }
            } else {
                let path = path(self)?;
                all.push(self.comparison(path)?);
            }
            if !self.takes("and ") {
                return Ok(Filter(all));
            }
        }
    }

    fn comparison(&mut self, mut path: Path) -> Parsed<Comparison> {
        let last = path.0.last().cloned().ok_or_else(|| self.unexpected())?;
        if !last.filter.0.is_empty() {
            return Ok(Comparison { path, value: None });
        }
        // `members eq "7"` is about their values.
        let attribute = Attribute::among(last.attribute.parts(), "value");
        path.0.extend(attribute.map(|attribute| Step { attribute, filter: Filter::default() }));
        let literal = if self.takes("eq ") { self.literal() } else { None }.ok_or_else(|| self.unexpected())?;
        let mistyped = |_| format!("gives {} a value of another type", last.attribute.name);
        let value = values::single(&attribute.unwrap_or(last.attribute), &literal).map_err(mistyped)?;
        Ok(Comparison { path, value: Some(if value.is_null() { literal } else { value }) })
    }

    fn literal(&mut self) -> Option<Value> {
        let rest = self.0.trim_start();
        if !rest.starts_with('"') {
            return serde_json::from_str(&self.word().to_ascii_lowercase()).ok();
        }
        let mut texts = serde_json::Deserializer::from_str(rest).into_iter::<String>();
        let text = texts.next()?.ok()?;
        self.0 = &rest[texts.byte_offset()..];
        Some(text.into())
    }
}
