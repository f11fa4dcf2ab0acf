//! What JSON and forms have in common: a charset, and a limit on depth.

use std::borrow::Cow;

use encoding_rs::Encoding;

use crate::{Error, Result};

pub(super) const MAX_NESTING: usize = 32;

pub(super) fn too_deep() -> Error {
    Error::Malformed(format!("The request is nested more than {MAX_NESTING} levels deep."))
}

/// Refuses rather than replaces: a damaged name or password must not be stored.
pub(super) fn decode<'a>(bytes: &'a [u8], encoding: &'static Encoding) -> Result<Cow<'a, str>> {
    encoding.decode_without_bom_handling_and_without_replacement(bytes).ok_or_else(|| {
        Error::Malformed(format!(
            "The request is not valid {}: send UTF-8, or name its charset in Content-Type.",
            encoding.name()
        ))
    })
}
