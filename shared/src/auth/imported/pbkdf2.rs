//! PBKDF2, as `$pbkdf2-DIGEST$i=N$...` and in Django's notation.

use std::num::NonZeroU32;

use aws_lc_rs::pbkdf2::{self, PBKDF2_HMAC_SHA1, PBKDF2_HMAC_SHA256, PBKDF2_HMAC_SHA384, PBKDF2_HMAC_SHA512};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::phc::{Derivation, Derived};
use super::{damaged, too_costly};
use crate::Result;
use crate::input::Refusal;

const MAX_ITERATIONS: u32 = 5_000_000;
const MAX_WEAK_ITERATIONS: u32 = 10_000;

pub(super) struct Pbkdf2 {
    algorithm: pbkdf2::Algorithm,
    /// Each further block would cost all the iterations again, and prove no more.
    block_bytes: usize,
    iterations: NonZeroU32,
    salt: Vec<u8>,
}

impl Pbkdf2 {
    pub fn new(digest: &str, iterations: u64, salt: Vec<u8>) -> Result<Self, Refusal> {
        let (algorithm, block_bytes) = match digest {
            "sha1" => (PBKDF2_HMAC_SHA1, 20),
            "sha256" => (PBKDF2_HMAC_SHA256, 32),
            "sha384" => (PBKDF2_HMAC_SHA384, 48),
            "sha512" => (PBKDF2_HMAC_SHA512, 64),
            _ => {
                return Err(Refusal::invalid(
                    "Unknown hash format. PBKDF2 is known with SHA-1, SHA-256, SHA-384 and SHA-512.",
                ));
            }
        };
        let iterations = u32::try_from(iterations).ok().filter(|iterations| *iterations <= MAX_ITERATIONS);
        let iterations = iterations.ok_or_else(|| too_costly(format!("{MAX_ITERATIONS} PBKDF2 iterations")))?;
        let iterations = NonZeroU32::new(iterations).ok_or_else(|| damaged("PBKDF2"))?;
        Ok(Self { algorithm, block_bytes, iterations, salt })
    }
}

impl Derivation for Pbkdf2 {
    fn outputs(&self, typed: &str) -> Result<Vec<Vec<u8>>> {
        let mut output = vec![0; self.block_bytes];
        pbkdf2::derive(self.algorithm, self.iterations, &self.salt, typed.as_bytes(), &mut output);
        Ok(vec![output])
    }

    fn is_weak(&self) -> bool {
        self.iterations.get() <= MAX_WEAK_ITERATIONS
    }
}

/// From `iterations$salt$output`, where the salt is text.
pub(super) fn djangos(digest: &str, parts: &str) -> Result<Derived<'static>, Refusal> {
    let read = || {
        let (iterations, rest) = parts.split_once('$')?;
        let (salt, output) = rest.split_once('$')?;
        Some((iterations.parse().ok()?, salt, STANDARD.decode(output).ok()?))
    };
    let (iterations, salt, output) = read().ok_or_else(|| damaged("PBKDF2"))?;
    let function = Pbkdf2::new(digest, iterations, salt.into())?;
    if output.len() != function.block_bytes {
        return Err(damaged("PBKDF2"));
    }
    Ok(Derived { setting: None, derivation: Box::new(function), output })
}
