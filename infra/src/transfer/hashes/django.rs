//! Those of Django's hashes that the common crate does not take as they are. Each salt is text.

use super::{Rewritten, damaged, decode, pbkdf2, scrypt, split};

/// Django's default until 1.5. In the common notation, such a hash gets wrapped.
const MAX_EARLY_ITERATIONS: u64 = 10_000;

pub fn rewrite(hash: &str) -> Option<Rewritten> {
    let (function, rest) = hash.split_once('$')?;
    match function {
        "scrypt" => Some(of_scrypt(rest).ok_or_else(|| damaged("scrypt"))),
        "pbkdf2_sha1" | "pbkdf2_sha256" => {
            let [iterations, salt, output] = split(rest, '$')?;
            let iterations = iterations.parse().ok().filter(|it| (1..=MAX_EARLY_ITERATIONS).contains(it))?;
            let output = decode(output).filter(|output| [20, 32].contains(&output.len()))?;
            Some(Ok(pbkdf2(&function["pbkdf2_".len()..], iterations, salt.as_bytes(), &output)))
        }
        _ => None,
    }
}

fn of_scrypt(parts: &str) -> Option<String> {
    let [n, salt, r, p, output] = split(parts, '$')?;
    scrypt([n.parse().ok()?, r.parse().ok()?, p.parse().ok()?], salt.as_bytes(), &decode(output)?)
}
