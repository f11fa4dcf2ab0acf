//! Spring Security: the encoder's name in braces, and then its hash.

use super::{Rewritten, damaged, pbkdf2, unsupported_as_named};

pub fn rewrite(hash: &str) -> Option<Rewritten> {
    let (encoder, value) = hash.strip_prefix('{')?.split_once('}')?;
    let is_a_name =
        encoder.len() <= 40 && encoder.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_@".contains(&byte));
    match encoder.to_ascii_lowercase().as_str() {
        "bcrypt" | "argon2" | "argon2@springsecurity_v5_8" => Some(Ok(value.to_owned())),
        "pbkdf2" => {
            let bytes = hex::decode(value).ok().filter(|bytes| bytes.len() == 8 + 32);
            Some(bytes.map(|bytes| pbkdf2("sha1", 185_000, &bytes[..8], &bytes[8..])).ok_or_else(|| damaged("PBKDF2")))
        }
        _ => is_a_name.then(|| Err(unsupported_as_named(&format!("{{{encoder}}}")))),
    }
}
