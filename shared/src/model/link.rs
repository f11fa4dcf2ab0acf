use serde::{Deserialize, Serialize};
use serde_json::Value;
use url::{ParseError, Url};

use super::{Text, string_newtype};
use crate::input::{FromText, Refusal};

type LinkText = Text<2048>;

const INLINE_IMAGES: [&str; 5] = ["image/png;", "image/jpeg;", "image/gif;", "image/webp;", "image/avif;"];

/// A web URL, a path, or a small inline image. Pages put it in `src` and `href`, so it must not be able to run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Link(String);

string_newtype!(Link);

impl Link {
    /// An earlier release stored any text.
    pub(crate) fn is_harmless(&self) -> bool {
        match Url::parse(&self.0) {
            Ok(url) if url.scheme() == "data" => INLINE_IMAGES.iter().any(|kind| url.path().starts_with(kind)),
            Ok(url) => matches!(url.scheme(), "http" | "https"),
            Err(error) => error == ParseError::RelativeUrlWithoutBase,
        }
    }
}

impl FromText for Link {
    fn parse(text: &str) -> Result<Self, Refusal> {
        Some(Self(LinkText::parse(text)?.to_string()))
            .filter(Self::is_harmless)
            .ok_or_else(|| Refusal::invalid("Must be a path, or a URL that starts with https:// or http://."))
    }

    fn parse_stored(text: &str) -> Result<Self, Refusal> {
        LinkText::parse_stored(text).map(|text| Self(text.to_string()))
    }

    fn text_schema() -> Value {
        LinkText::text_schema()
    }
}
