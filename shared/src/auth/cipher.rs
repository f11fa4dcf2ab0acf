//! AES-256-GCM, written as base64url: a nonce, then the encrypted bytes.

use aws_lc_rs::aead::{AES_256_GCM, Aad, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use crate::{Error, Result};

/// In base64url, as JWTs, PKCE and passkeys have their bytes.
pub(crate) fn encode(bytes: impl AsRef<[u8]>) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}

pub(crate) fn decode(text: &str) -> Option<Vec<u8>> {
    URL_SAFE_NO_PAD.decode(text).ok()
}

pub(super) struct Cipher(LessSafeKey);

impl Cipher {
    pub fn new(key: &[u8]) -> Result<Self> {
        UnboundKey::new(&AES_256_GCM, key).map(|key| Self(LessSafeKey::new(key))).map_err(Error::internal)
    }

    /// It opens only under the same `label`.
    pub fn seal(&self, nonce: [u8; NONCE_LEN], label: &str, plain: &[u8]) -> Result<String> {
        let mut bytes = plain.to_vec();
        let sealed = self.0.seal_in_place_append_tag(Nonce::assume_unique_for_key(nonce), Aad::from(label), &mut bytes);
        sealed.map(|()| encode([&nonce[..], &bytes].concat())).map_err(Error::internal)
    }

    pub fn open(&self, label: &str, sealed: &str) -> Option<Vec<u8>> {
        let mut sealed = decode(sealed)?;
        let (nonce, bytes) = sealed.split_first_chunk_mut::<NONCE_LEN>()?;
        Some(self.0.open_in_place(Nonce::assume_unique_for_key(*nonce), Aad::from(label), bytes).ok()?.to_vec())
    }
}
