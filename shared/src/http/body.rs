//! Request bodies: JSON or a form, in whichever encoding they declare.

use std::borrow::Cow;
use std::collections::BTreeMap;

use axum::body::Bytes;
use axum::extract::{FromRequest, Request};
use axum::http::HeaderMap;
use axum::http::header::{CONTENT_ENCODING, CONTENT_TYPE};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use mime::Mime;
use serde_json::Value;
use serde_json::value::RawValue;

use super::api::Strict;
use super::decoding::{MAX_NESTING, decode, too_deep};
use super::form;
use crate::input::{self, Dialect, Input};
use crate::model::{RESERVED_KEYS, depth};
use crate::{App, Error, Flaw, Result};

const MAX_BYTES: usize = 256 * 1024;

/// A body whose faults wait until the handler asks, so that 403 and 404 can come first.
pub struct Body<T>(Result<T>);

impl<T: Clone> Body<T> {
    pub fn parsed(&self) -> Result<T> {
        self.0.clone()
    }
}

impl<T: Input> FromRequest<App> for Body<T> {
    type Rejection = Error;

    async fn from_request(request: Request, _: &App) -> Result<Self> {
        let strict = request.extensions().get::<Strict>().is_some_and(|strict| strict.0);
        let raw = Raw::of(request, MAX_BYTES).await?;
        let named = |error| match strict && error == too_deep() {
            true => raw.text().ok().and_then(|text| too_deep_field(&text)).unwrap_or(error),
            false => error,
        };
        Ok(Self(
            raw.fields().map_err(named).and_then(|(fields, textual)| input::read(&fields, Dialect { strict, textual })),
        ))
    }
}

/// A body as decoded text, for the one route whose body is not always JSON.
pub struct BodyText(pub Result<String>);

impl BodyText {
    pub fn parse_json<T: Input>(text: &str) -> Result<T> {
        input::read(&parse_json(text)?, Dialect::default())
    }
}

impl FromRequest<App> for BodyText {
    type Rejection = Error;

    async fn from_request(request: Request, _: &App) -> Result<Self> {
        Ok(Self(Raw::of(request, MAX_BYTES).await?.text().map(Cow::into_owned)))
    }
}

/// Any JSON of up to 2 MiB, for an API whose fields no declaration can list, and whose lists are long.
pub struct LargeJson(pub Result<Value>);

impl FromRequest<App> for LargeJson {
    type Rejection = Error;

    async fn from_request(request: Request, _: &App) -> Result<Self> {
        Ok(Self(Raw::of(request, 8 * MAX_BYTES).await?.text().and_then(|text| parse_json(&text))))
    }
}

struct Raw {
    headers: HeaderMap,
    bytes: Bytes,
}

impl Raw {
    async fn of(request: Request, max_bytes: usize) -> Result<Self> {
        let (parts, body) = request.into_parts();
        match Limited::new(body, max_bytes).collect().await {
            Ok(collected) => Ok(Self { headers: parts.headers, bytes: collected.to_bytes() }),
            Err(error) if error.is::<LengthLimitError>() => Err(Error::TooLarge),
            Err(_) => Err(Error::Malformed("The request body was cut short.".to_owned())),
        }
    }

    fn media_type(&self) -> Option<Mime> {
        self.headers.get(CONTENT_TYPE)?.to_str().ok()?.parse().ok()
    }

    /// A byte-order mark wins over the declared charset. Also gives the mark's length.
    fn encoding(&self) -> Result<(&'static Encoding, usize)> {
        if let Some(coding) = self.headers.get(CONTENT_ENCODING).filter(|coding| *coding != "identity") {
            let coding = String::from_utf8_lossy(coding.as_bytes());
            return Err(Error::UnsupportedMedia(format!(
                "Content-Encoding {coding} is not supported: send the body uncompressed."
            )));
        }
        let marked = match self.bytes[..] {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => {
                return Err(Error::UnsupportedMedia("The body looks like UTF-32: send it as UTF-8.".to_owned()));
            }
            // Without a mark, UTF-16 shows by the zero half of its first character.
            [b'{' | b'[', 0, ..] => Some((UTF_16LE, 0)),
            [0, b'{' | b'[', ..] => Some((UTF_16BE, 0)),
            _ => Encoding::for_bom(&self.bytes),
        };
        let media_type = self.media_type();
        match (marked, media_type.as_ref().and_then(|media_type| media_type.get_param(mime::CHARSET))) {
            (Some(marked), _) => Ok(marked),
            (None, None) => Ok((UTF_8, 0)),
            (None, Some(charset)) => Encoding::for_label_no_replacement(charset.as_str().as_bytes())
                .map(|encoding| (encoding, 0))
                .ok_or_else(|| Error::UnsupportedMedia(format!("The charset {charset} is not supported: send UTF-8."))),
        }
    }

    fn text(&self) -> Result<Cow<'_, str>> {
        let (encoding, mark) = self.encoding()?;
        decode(&self.bytes[mark..], encoding)
    }

    /// The body as a JSON value, and whether it was a form. An empty body has no fields.
    fn fields(&self) -> Result<(Value, bool)> {
        let text = self.text()?;
        let media_type = self.media_type();
        // `curl -d` labels JSON as a form, so the first character counts for more than the label.
        match (text.trim_start().chars().next(), media_type.as_ref().map(Mime::essence_str)) {
            (None, _) => Ok((Value::Object(input::Map::new()), false)),
            (Some('{' | '['), _) | (_, None | Some("text/plain")) => Ok((parse_json(&text)?, false)),
            (_, Some(label)) if label.ends_with("json") => Ok((parse_json(&text)?, false)),
            (_, Some("application/x-www-form-urlencoded")) if has_a_brace_in_its_first_name(&text) => {
                Ok((parse_json(&text)?, false))
            }
            (_, Some("application/x-www-form-urlencoded")) => {
                let (encoding, mark) = self.encoding()?;
                Ok((form::parse(self.bytes[mark..].trim_ascii_end(), encoding)?, true))
            }
            (_, Some(label)) => Err(Error::UnsupportedMedia(format!(
                "Content-Type {label} is not supported: send JSON or a URL-encoded form."
            ))),
        }
    }
}

/// As a form, JSON after a comment or a shell's quote would pass for one unknown field.
fn has_a_brace_in_its_first_name(form: &str) -> bool {
    form.split(['=', '&']).next().is_some_and(|name| name.contains('{'))
}

fn parse_json(text: &str) -> Result<Value> {
    // Once parsed, an object that begins with such a key shows no sign of it.
    let ends_a_key = |rest: &str| rest.split_once('"').is_some_and(|(_, after)| after.trim_start().starts_with(':'));
    if text.split(RESERVED_KEYS).skip(1).any(ends_a_key) {
        return Err(Error::Malformed(format!("No key may begin with {RESERVED_KEYS}")));
    }
    match serde_json::from_str(text) {
        Ok(value) if depth(&value) > MAX_NESTING => Err(too_deep()),
        Ok(value) => Ok(value),
        Err(error) if error.to_string().starts_with("recursion limit") => Err(too_deep()),
        Err(error) => Err(Error::Malformed(format!("The body is not valid JSON: {error}."))),
    }
}

/// The refusal of the field that holds too many levels. A raw value is read without descending into it.
fn too_deep_field(text: &str) -> Option<Error> {
    let fields: BTreeMap<String, &RawValue> = serde_json::from_str(text).ok()?;
    let is_deep = |raw: &RawValue| serde_json::from_str(raw.get()).map_or(true, |value| depth(&value) >= MAX_NESTING);
    let (name, _) = fields.into_iter().find(|(_, raw)| is_deep(raw))?;
    Some(Error::flawed(
        name.chars().take(64).collect::<String>(),
        Flaw::TooLong,
        "This is nested too many levels deep.",
    ))
}
