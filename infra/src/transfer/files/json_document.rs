//! JSON that is not one user a line: an array of users, or objects that wrap such arrays, or several of these in a
//! row. It is read one user at a time.

use std::io::Read;

use anagrafe_core::Error;
use anyhow::{Result, anyhow, ensure};
use serde_json::{Map, Value};
use struson::reader::{JsonReader, JsonStreamReader, ReaderError, ReaderSettings, SyntaxErrorKind, ValueType};

use super::text::{MAX_LINE_BYTES, Text};
use crate::transfer::json_lines::{self, Numbered};
use crate::transfer::row::simplified;

const MAX_DEPTH: u32 = 64;
/// Members that hold a list of users, unless they are a user's own. Keycloak leaves the list out of an empty realm.
const LISTS: [&str; 7] = ["users", "data", "items", "results", "records", "rows", "value"];
const REALM: &str = "realm";
const SIGNS_OF_A_USER: [&str; 4] = ["email", "username", "mail", "login"];
/// What is remembered of a wrapper.
const TELLING: [&str; 6] = [REALM, "paginationtoken", "nexttoken", "nextpagetoken", "pagetoken", "federatedusers"];

/// From a file's first lines that are not blank.
pub fn is_begun_by(lines: &[&str]) -> bool {
    let Some(first) = lines.first() else {
        return false;
    };
    match (first.strip_prefix('['), json_lines::parse(first)) {
        (Some(rest), _) => rest.trim().is_empty() || rest.trim_start().starts_with(['{', '[', ']']),
        _ if !first.starts_with('{') => false,
        (_, Ok(object)) => wraps_users(object.iter().map(|(name, value)| (simplified(name), value.is_array()))),
        // It may be JSON Lines with a bad first line.
        (_, Err(_)) => first.ends_with(['[', '{', ',']) || !lines.iter().any(|line| json_lines::parse(line).is_ok()),
    }
}

/// From an object's simplified names, each with whether it holds an array.
fn wraps_users(members: impl Iterator<Item = (String, bool)>) -> bool {
    let (mut has_a_list, mut is_a_user) = (false, false);
    for (name, is_array) in members {
        has_a_list |= name == REALM || is_array && LISTS.contains(&name.as_str());
        is_a_user |= SIGNS_OF_A_USER.contains(&name.as_str());
    }
    has_a_list && !is_a_user
}

pub struct Document {
    is_wrapped: bool,
    pub entries: u64,
    pub shares_lines: bool,
    /// By simplified name: a text, or `true` for a list that is not empty. `users` counts its entries.
    pub wrappers: Vec<Map<String, Value>>,
}

impl Document {
    /// Checks the whole text, so that later passes meet nothing too large or too deep.
    pub fn survey(text: &Text) -> Result<Self> {
        let is_wrapped = begins_with_a_wrapper(text.reader()?).map_err(explained)?;
        let mut walk = Walk::new(text.reader()?, is_wrapped);
        let (mut entries, mut shares_lines, mut last_line) = (0, false, 0);
        while let Some(line) = walk.next_entry().map_err(explained)? {
            let start = walk.offset();
            walk.json.skip_value().map_err(explained)?;
            ensure!(
                walk.offset() - start <= MAX_LINE_BYTES as u64,
                "line {line}: this entry is larger than 1 MiB, so it is not one user"
            );
            (entries, shares_lines, last_line) = (entries + 1, shares_lines || line == last_line, line);
        }
        let is_strange = |wrapper: &Map<_, _>| !wrapper.contains_key("users") && !wrapper.contains_key(REALM);
        ensure!(
            !walk.wrappers.iter().any(is_strange),
            "the first object holds a list of users, and a later one does not: import each from a file of its own"
        );
        Ok(Self { is_wrapped, entries, shares_lines, wrappers: walk.wrappers })
    }

    /// A user of a realm gets its name as `realm`.
    pub fn read(&self, text: impl Read) -> impl Iterator<Item = Result<Numbered, Error>> {
        let (mut walk, mut place) = (Walk::new(text, self.is_wrapped), 0);
        let mut next = move || {
            let Some(line) = walk.next_entry()? else {
                return Ok(None);
            };
            place += 1;
            let realm = self.wrappers.get(walk.wrappers.len()).and_then(|wrapper| wrapper.get(REALM));
            let object = match value(&mut walk.json)? {
                Value::Object(mut user) => {
                    user.extend(realm.map(|name| (REALM.to_owned(), name.clone())));
                    Ok(user)
                }
                _ => Err(Error::Malformed("Each entry must be a JSON object.".to_owned())),
            };
            Ok::<_, ReaderError>(Some((if self.shares_lines { place } else { line }, object)))
        };
        std::iter::from_fn(move || next().map_err(Error::internal).transpose())
    }
}

fn reader<R: Read>(text: R) -> JsonStreamReader<R> {
    let settings = ReaderSettings {
        allow_comments: true,
        allow_trailing_comma: true,
        allow_multiple_top_level: true,
        track_path: false,
        max_nesting_depth: Some(MAX_DEPTH),
        restrict_number_values: false,
    };
    JsonStreamReader::new_custom(text, settings)
}

/// The parser's own words can quote the file.
fn explained(error: ReaderError) -> anyhow::Error {
    let (location, fault) = match error {
        ReaderError::SyntaxError(error) if error.kind == SyntaxErrorKind::IncompleteDocument => {
            (error.location, "the JSON is cut short".to_owned())
        }
        ReaderError::SyntaxError(error) if error.kind == SyntaxErrorKind::NotEscapedControlCharacter => {
            (error.location, "the JSON is cut short, or a text holds a bare line break or tab".to_owned())
        }
        ReaderError::SyntaxError(error) => (error.location, "this is not valid JSON".to_owned()),
        ReaderError::MaxNestingDepthExceeded { location, .. } => {
            (location, format!("the JSON is nested deeper than {MAX_DEPTH} levels"))
        }
        ReaderError::UnexpectedValueType { location, .. } => (location, "an object must stand here".to_owned()),
        other => return other.into(),
    };
    match location.line_pos {
        Some(at) => anyhow!("line {}, column {}: {fault}", at.line + 1, at.column + 1),
        None => anyhow!(fault),
    }
}

fn begins_with_a_wrapper(text: impl Read) -> Result<bool, ReaderError> {
    let mut json = reader(text);
    if json.peek()? == ValueType::Array {
        json.begin_array()?;
        if !json.has_next()? || json.peek()? != ValueType::Object {
            return Ok(false);
        }
    }
    json.begin_object()?;
    let mut next_member = || {
        if !json.has_next()? {
            return Ok(None);
        }
        let member = (simplified(json.next_name()?), json.peek()? == ValueType::Array);
        json.skip_value().map(|()| Some(member))
    };
    let mut outcome = Ok(());
    let members = std::iter::from_fn(|| next_member().map_err(|error| outcome = Err(error)).ok().flatten());
    let is_wrapped = wraps_users(members);
    outcome.map(|()| is_wrapped)
}

fn value(json: &mut impl JsonReader) -> Result<Value, ReaderError> {
    Ok(match json.peek()? {
        ValueType::Null => json.next_null().map(|()| Value::Null)?,
        ValueType::Boolean => json.next_bool()?.into(),
        ValueType::String => json.next_string()?.into(),
        ValueType::Number => json.next_number()?.map_or(Value::Null, Value::Number),
        ValueType::Array => {
            let mut items = Vec::new();
            json.begin_array()?;
            while json.has_next()? {
                items.push(value(json)?);
            }
            json.end_array().map(|()| items.into())?
        }
        ValueType::Object => {
            let mut members = Map::new();
            json.begin_object()?;
            while json.has_next()? {
                members.insert(json.next_name_owned()?, value(json)?);
            }
            json.end_object().map(|()| members.into())?
        }
    })
}

#[derive(Clone, Copy)]
enum Level {
    OuterArray,
    Wrapper,
    Users,
}

struct Walk<R: Read> {
    json: JsonStreamReader<R>,
    is_wrapped: bool,
    has_begun: bool,
    levels: Vec<Level>,
    wrapper: Map<String, Value>,
    /// Those that are closed.
    wrappers: Vec<Map<String, Value>>,
}

impl<R: Read> Walk<R> {
    fn new(text: R, is_wrapped: bool) -> Self {
        let (levels, wrapper, wrappers) = (Vec::new(), Map::new(), Vec::new());
        Self { json: reader(text), is_wrapped, has_begun: false, levels, wrapper, wrappers }
    }

    fn offset(&self) -> u64 {
        self.json.current_position(false).data_pos.unwrap_or(0)
    }

    /// Goes to the start of the next entry, and gives its line.
    fn next_entry(&mut self) -> Result<Option<u64>, ReaderError> {
        loop {
            let has_next = !std::mem::replace(&mut self.has_begun, true) || self.json.has_next()?;
            match (self.levels.last().copied(), has_next) {
                (None, false) => return Ok(None),
                (Some(level), false) => self.leave(level)?,
                (None, true) if self.json.peek()? == ValueType::Array => self.enter(Level::OuterArray)?,
                (None | Some(Level::OuterArray), true) if self.is_wrapped => self.enter(Level::Wrapper)?,
                (Some(Level::Wrapper), true) => self.read_member()?,
                (_, true) => {
                    self.json.peek()?;
                    if let Some(count) = self.wrapper.get_mut("users") {
                        *count = (count.as_u64().unwrap_or(0) + 1).into();
                    }
                    return Ok(Some(self.json.current_position(false).line_pos.map_or(0, |at| at.line + 1)));
                }
            }
        }
    }

    fn enter(&mut self, level: Level) -> Result<(), ReaderError> {
        self.levels.push(level);
        if let Level::Wrapper = level { self.json.begin_object() } else { self.json.begin_array() }
    }

    fn leave(&mut self, level: Level) -> Result<(), ReaderError> {
        self.levels.pop();
        if let Level::Wrapper = level {
            self.wrappers.push(std::mem::take(&mut self.wrapper));
            return self.json.end_object();
        }
        self.json.end_array()
    }

    fn read_member(&mut self) -> Result<(), ReaderError> {
        let name = simplified(self.json.next_name()?);
        let value = match (self.json.peek()?, TELLING.contains(&name.as_str())) {
            (ValueType::Array, _) if LISTS.contains(&name.as_str()) => {
                self.wrapper.entry("users").or_insert(0.into());
                return self.enter(Level::Users);
            }
            (ValueType::String, true) => self.json.next_string()?.into(),
            (ValueType::Array, true) => {
                self.json.begin_array()?;
                let is_filled = self.json.has_next()?;
                while self.json.has_next()? {
                    self.json.skip_value()?;
                }
                self.json.end_array().map(|()| is_filled.into())?
            }
            _ => return self.json.skip_value(),
        };
        self.wrapper.insert(name, value);
        Ok(())
    }
}
