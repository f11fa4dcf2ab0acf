use crate::{Error, Result};

pub(crate) fn bytes<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    aws_lc_rs::rand::fill(&mut bytes).map_err(Error::internal)?;
    Ok(bytes)
}

/// 96 random bits in hex, for ids that must not collide or be guessed.
pub(crate) fn nonce() -> Result<String> {
    bytes::<12>().map(hex::encode)
}

/// 256 random bits in hex, for a generated secret.
pub fn secret_text() -> Result<String> {
    bytes::<32>().map(hex::encode)
}
