//! Making and checking Argon2 hashes, in working memory that the caller lends.

use argon2::password_hash::phc::PasswordHash;
use argon2::{Algorithm, Argon2, Block, Params, Version};
use aws_lc_rs::constant_time::verify_slices_are_equal;
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

use crate::{Error, Result, random};

pub(super) const MEMORY_KIB: u32 = 19 * 1024;
const PASSES: u32 = 2;
const LANES: u32 = 1;

fn derive(argon2: &Argon2, password: &str, salt: &[u8], output: &mut [u8], memory: &mut Vec<Block>) -> Result<()> {
    let blocks = argon2.params().block_count();
    if memory.len() < blocks {
        *memory = vec![Block::default(); blocks];
    }
    argon2
        .hash_password_into_with_memory(password.as_bytes(), salt, output, &mut memory[..blocks])
        .map_err(Error::internal)
}

pub(super) fn new_hash(password: &str, memory: &mut Vec<Block>) -> Result<String> {
    let params = Params::new(MEMORY_KIB, PASSES, LANES, None).map_err(Error::internal)?;
    let (salt, mut output) = (random::bytes::<16>()?, [0; 32]);
    derive(&Argon2::new(Algorithm::Argon2id, Version::V0x13, params), password, &salt, &mut output, memory)?;
    let (salt, output) = (STANDARD_NO_PAD.encode(salt), STANDARD_NO_PAD.encode(output));
    Ok(format!("$argon2id$v=19$m={MEMORY_KIB},t={PASSES},p={LANES}${salt}${output}"))
}

/// The function that a PHC string names, its salt and its output.
pub(super) fn parse_argon2(hash: &str) -> Option<(Argon2<'static>, Vec<u8>, Vec<u8>)> {
    let hash = PasswordHash::new(hash).ok()?;
    let algorithm = Algorithm::try_from(hash.algorithm.as_str()).ok()?;
    // Strings from before Argon2 1.3 name no version.
    let version = hash.version.map_or(Ok(Version::V0x10), Version::try_from).ok()?;
    let params = Params::try_from(&hash).ok()?;
    Some((Argon2::new(algorithm, version, params), hash.salt?.as_ref().to_vec(), hash.hash?.as_bytes().to_vec()))
}

pub(super) fn argon2_matches(hash: &str, password: &str, memory: &mut Vec<Block>) -> Result<bool> {
    let (argon2, salt, expected) =
        parse_argon2(hash).ok_or_else(|| Error::internal("a stored Argon2 hash is damaged"))?;
    let mut output = vec![0; expected.len()];
    derive(&argon2, password, &salt, &mut output, memory)?;
    Ok(verify_slices_are_equal(&output, &expected).is_ok())
}
