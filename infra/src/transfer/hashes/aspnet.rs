//! ASP.NET Identity: PBKDF2, with a version, the costs, the salt and the output in one run of base64.

use super::{Rewritten, damaged, decode, pbkdf2};

const VERSION_2_BYTES: usize = 1 + 16 + 32;

pub fn rewrite(hash: &str) -> Option<Rewritten> {
    if hash.starts_with("AQAAAA") {
        return Some(decode(hash).and_then(|bytes| version_3(&bytes[1..])).ok_or_else(|| damaged("ASP.NET Identity")));
    }
    let bytes = decode(Some(hash).filter(|hash| hash.starts_with('A'))?)?;
    (bytes.len() == VERSION_2_BYTES && bytes[0] == 0).then(|| Ok(pbkdf2("sha1", 1000, &bytes[1..17], &bytes[17..])))
}

fn version_3(bytes: &[u8]) -> Option<String> {
    let (numbers, rest) = bytes.split_at_checked(12)?;
    let number = |index: usize| numbers.as_chunks().0.get(index).copied().map(u32::from_be_bytes);
    let digest = ["sha1", "sha256", "sha512"].get(number(0)? as usize)?;
    let (salt, output) = rest.split_at_checked(number(2)? as usize)?;
    Some(pbkdf2(digest, number(1)?.into(), salt, output))
}
