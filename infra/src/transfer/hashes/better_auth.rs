//! Better Auth: `salt:output` in hex, of scrypt with fixed costs. The salt's digits are taken as text.

use super::{Rewritten, phc, split};

pub fn rewrite(hash: &str) -> Option<Rewritten> {
    let [salt, output] = split(hash, ':')?;
    let output = hex::decode(output).ok().filter(|output| output.len() == 64)?;
    let has_its_salt = hex::decode(salt).is_ok_and(|salt| salt.len() == 16);
    has_its_salt.then(|| Ok(phc("scrypt-nfkc", "ln=14,r=16,p=1", salt.as_bytes(), &output)))
}
