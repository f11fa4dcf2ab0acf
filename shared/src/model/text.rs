//! Free text, and the one way in which names are compared.

use std::borrow::Cow;

use icu_casemap::CaseMapperBorrowed;
use icu_normalizer::ComposingNormalizerBorrowed;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::input::{FromText, Refusal};

/// At most `MAX` characters, trimmed and otherwise as typed. It may be empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Text<const MAX: usize, const MULTILINE: bool = false>(String);

pub type Name = Text<100>;
pub type Label = Text<64>;
pub type Phone = Text<40>;
pub type Description = Text<500, true>;

impl<const MAX: usize, const MULTILINE: bool> FromText for Text<MAX, MULTILINE> {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let text = Self::parse_stored(without_direction_wrap(text.trim()))?;
        if text.0.contains(overrides_direction) {
            Err(Refusal::invalid("Must have no character that changes the direction of the text around it."))
        } else if !MULTILINE && text.0.contains(['\u{2028}', '\u{2029}']) {
            Err(Refusal::invalid("Must be one line."))
        } else {
            Ok(text)
        }
    }

    fn parse_stored(text: &str) -> Result<Self, Refusal> {
        let text = text.trim();
        if text.chars().count() > MAX {
            return Err(Refusal::too_long(MAX));
        }
        if text.chars().any(|character| character.is_control() && !(MULTILINE && character.is_ascii_whitespace())) {
            let rule = if MULTILINE {
                "Must have no control characters."
            } else {
                "Must be one line, with no control characters."
            };
            return Err(Refusal::invalid(rule));
        }
        Ok(Self(text.to_owned()))
    }

    fn text_schema() -> Value {
        json!({"type": "string", "maxLength": MAX})
    }
}

/// Embeddings, overrides and isolates. The joiners and marks that real names have do no harm.
fn overrides_direction(character: char) -> bool {
    matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// A phone number that is copied from an address book comes in unseen left-to-right marks.
fn without_direction_wrap(text: &str) -> &str {
    let inner =
        text.trim_start_matches(['\u{202a}', '\u{202d}', '\u{2066}']).trim_end_matches(['\u{202c}', '\u{2069}']);
    if inner.contains(char::is_numeric) && !inner.contains(char::is_alphabetic) { inner } else { text }
}

impl<const MAX: usize, const MULTILINE: bool> Text<MAX, MULTILINE> {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// For a contract whose limit is lower than the record's.
    pub fn widen<const WIDER: usize>(self) -> Text<WIDER, MULTILINE> {
        const { assert!(WIDER >= MAX) };
        Text(self.0)
    }
}

impl<const MAX: usize, const MULTILINE: bool> AsRef<str> for Text<MAX, MULTILINE> {
    fn as_ref(&self) -> &str {
        &self.0
    }
}

impl<const MAX: usize, const MULTILINE: bool> std::fmt::Display for Text<MAX, MULTILINE> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.0)
    }
}

/// The text of a field, or `""` when it is unset.
pub fn shown(text: &Option<impl AsRef<str>>) -> String {
    text.as_ref().map(|text| text.as_ref().to_owned()).unwrap_or_default()
}

pub(crate) fn normalize(text: &str) -> Cow<'_, str> {
    ComposingNormalizerBorrowed::new_nfkc().normalize(text)
}

/// Trimmed, NFKC-normalized and case-folded. Stored keys depend on it: it must never change.
pub fn fold(text: &str) -> String {
    let text = text.trim();
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    normalize(&CaseMapperBorrowed::new().fold_string(&normalize(text))).trim().to_owned()
}
