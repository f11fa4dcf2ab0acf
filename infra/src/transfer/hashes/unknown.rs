//! Hashes that Anagrafe cannot check, but can name.

use super::{Rewritten, unsupported};

const BEGINNINGS: [(&str, &str); 13] = [
    ("$1$", "MD5-crypt"),
    ("$apr1$", "Apache's MD5-crypt"),
    ("$5$", "SHA-256-crypt"),
    ("$6$", "SHA-512-crypt"),
    ("$y$", "yescrypt"),
    ("$7$", "scrypt-crypt"),
    ("$S$", "Drupal 7's SHA-512"),
    ("$bcrypt-sha256$", "passlib's bcrypt-sha256"),
    ("md5$", "Django's or Werkzeug's salted MD5"),
    ("sha1$", "Django's or Werkzeug's salted SHA-1"),
    ("crypt$", "DES-crypt"),
    ("SCRAM-SHA-", "SCRAM"),
    ("$2x$", "bcrypt with a fault of PHP's"),
];
const HEX_LENGTHS: [(usize, &str); 4] =
    [(32, "an MD5 or NTLM hash"), (40, "a SHA-1"), (96, "a SHA-384"), (128, "a SHA-512")];

pub fn refuse(hash: &str) -> Option<Rewritten> {
    let is_hex = |text: &str| text.bytes().all(|byte| byte.is_ascii_hexdigit());
    let by_beginning = BEGINNINGS.iter().find(|(beginning, _)| hash.starts_with(beginning)).map(|(_, name)| *name);
    let by_length =
        || HEX_LENGTHS.iter().find(|(length, _)| hash.len() == *length && is_hex(hash)).map(|(_, name)| *name);
    let mysql = || hash.strip_prefix('*').filter(|rest| rest.len() == 40 && is_hex(rest)).map(|_| "MySQL's SHA-1");
    // Its iterations stand bare, where the common notation has `i=`.
    let passlib = || (hash.starts_with("$pbkdf2") && !hash.contains('=')).then_some("passlib's PBKDF2");
    by_beginning.or_else(by_length).or_else(mysql).or_else(passlib).map(|name| Err(unsupported(name)))
}
