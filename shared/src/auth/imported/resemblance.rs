//! Telling a hash from a password, for a column that could hold either. A hash that was stored as a password would
//! sign in whoever has seen the old database.

use super::ForeignHash;
use crate::input::FromText;

const MARKS: [&str; 9] =
    ["$argon2", "$2a$", "$2b$", "$2y$", "argon2$", "bcrypt$", "bcrypt_sha256$", "pbkdf2_sha", "scrypt$"];
/// As in MySQL's oldest hash.
const MIN_HEX_DIGITS: usize = 16;
/// A little less than an MD5 in base64.
const MIN_RANDOM_CHARACTERS: usize = 20;

/// Whether it is known or not. A long random password may be one too.
pub fn may_be_a_hash(text: &str) -> bool {
    let text = text.trim();
    let is_in_base64 = |character: char| character.is_ascii_alphanumeric() || "+/.-_".contains(character);
    MARKS.iter().any(|mark| text.starts_with(mark))
        || ForeignHash::parse(text).is_ok()
        || names_a_function(text)
        || text.split(|character: char| !character.is_ascii_hexdigit()).any(|run| run.len() >= MIN_HEX_DIGITS)
        || text.split(|character| !is_in_base64(character)).any(looks_random)
}

/// Such as `{SSHA}...`, `$6$...$...` or `sha1$...$...`.
fn names_a_function(text: &str) -> bool {
    let is_labelled = text.starts_with('{') && text.contains('}') || text.matches('$').count() >= 2;
    is_labelled && text.len() >= MIN_RANDOM_CHARACTERS && !text.contains(' ')
}

/// Words change between capitals, small letters and digits far less often than base64 does.
fn looks_random(run: &str) -> bool {
    let kind = |byte: &u8| (byte.is_ascii_uppercase(), byte.is_ascii_lowercase());
    let kinds: Vec<_> = run.bytes().filter(u8::is_ascii_alphanumeric).map(|byte| kind(&byte)).collect();
    let changes = kinds.windows(2).filter(|pair| pair[0] != pair[1]).count();
    run.len() >= MIN_RANDOM_CHARACTERS && changes * 3 > kinds.len()
}
