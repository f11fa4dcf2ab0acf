//! LDAP: `{SSHA}` and its kin, before the digest and then the salt in base64.

use super::{Rewritten, damaged, decode, digest};

/// Each also has a salted form, with an S in front.
const SCHEMES: [(&str, &str, usize); 5] = [
    ("MD5", "md5", 16),
    ("SHA", "sha1", 20),
    ("SHA256", "sha256", 32),
    ("SHA384", "sha384", 48),
    ("SHA512", "sha512", 64),
];

pub fn rewrite(hash: &str) -> Option<Rewritten> {
    let (scheme, value) = hash.strip_prefix('{')?.split_once('}')?;
    // Spring has some of these names too, before hex or a salt in braces.
    if value.starts_with('{') || value.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return None;
    }
    let scheme = scheme.to_ascii_uppercase();
    let (_, name, length) =
        SCHEMES.iter().find(|(plain, ..)| scheme == *plain || scheme.strip_prefix('S') == Some(plain))?;
    let read = || {
        let bytes = decode(value)?;
        bytes.split_at_checked(*length).map(|(output, salt)| digest(name, "suffix", salt, output))
    };
    Some(read().ok_or_else(|| damaged("LDAP")))
}
