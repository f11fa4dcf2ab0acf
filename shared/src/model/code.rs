//! The codes that stand for a second factor.

use aws_lc_rs::digest::{SHA256, digest};
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Value, json};

use super::fold;
use crate::input::{FromText, Refusal};
use crate::{Result, random};

/// A TOTP or a recovery code, as somebody typed it. Any text parses, so that a malformed code is just a wrong one.
#[derive(Clone, Debug)]
pub struct Code(SecretString);

impl FromText for Code {
    const TAKES_NUMBERS: bool = true;

    /// Apps show `123 456`, a word processor turns a hyphen into a dash, and a number loses its leading zeros.
    fn parse(text: &str) -> Result<Self, Refusal> {
        let plain: String = fold(text).chars().filter(|character| character.is_alphanumeric()).collect();
        let plain = plain.replace('o', "0").replace(['i', 'l'], "1");
        Ok(Self(if text.trim().is_empty() { plain } else { format!("{plain:0>6}") }.into()))
    }

    fn text_schema() -> Value {
        json!({"type": "string", "description": "From an authenticator app, or a recovery code."})
    }
}

impl Code {
    /// A form sends its field also when nothing was typed.
    pub(crate) fn is_blank(&self) -> bool {
        self.as_str().is_empty()
    }

    pub(crate) fn as_str(&self) -> &str {
        self.0.expose_secret()
    }

    /// A recovery code has 80 random bits, so its hash needs no salt, and no secret that an export would lack.
    pub(crate) fn hash(&self) -> String {
        hex::encode(digest(&SHA256, self.as_str().as_bytes()))
    }

    /// With how it is shown. It has none of the letters that people take for digits.
    pub(crate) fn for_recovery() -> Result<(Self, String)> {
        const ALPHABET: &[u8; 32] = b"abcdefghjkmnpqrstvwxyz0123456789";
        let letters = random::bytes::<16>()?.map(|byte| char::from(ALPHABET[usize::from(byte % 32)]));
        let shown = letters.chunks(4).map(String::from_iter).collect::<Vec<_>>().join("-");
        Ok((Self(String::from_iter(letters).into()), shown))
    }
}
