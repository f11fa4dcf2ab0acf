//! Werkzeug, and so Flask: `method:costs$salt$output`, with the salt as text and the output in hex.

use super::{Rewritten, damaged, digest, pbkdf2, scrypt, split};

pub fn rewrite(hash: &str) -> Option<Rewritten> {
    let is_its_own = ["pbkdf2:", "scrypt:", "sha256$", "sha512$"].iter().any(|method| hash.starts_with(method));
    is_its_own.then(|| read(hash).ok_or_else(|| damaged("Werkzeug")))
}

fn read(hash: &str) -> Option<String> {
    let [method, salt, output] = split(hash, '$')?;
    let (salt, output) = (salt.as_bytes(), hex::decode(output).ok()?);
    match method.split(':').collect::<Vec<_>>()[..] {
        ["pbkdf2", name, iterations] => Some(pbkdf2(name, iterations.parse().ok()?, salt, &output)),
        ["scrypt", n, r, p] => scrypt([n.parse().ok()?, r.parse().ok()?, p.parse().ok()?], salt, &output),
        [name] => Some(digest(name, if salt.is_empty() { "prefix" } else { "key" }, salt, &output)),
        _ => None,
    }
}
