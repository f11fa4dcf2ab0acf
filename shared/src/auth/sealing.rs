//! What Anagrafe must be able to read again is encrypted under a second secret. That one is never rotated, so no
//! rotation of the signing secret costs anybody a factor.

use aws_config::SdkConfig;
use aws_lc_rs::hmac;
use futures_util::future::BoxFuture;
use tokio::sync::OnceCell;

use super::cipher::Cipher;
use super::secret_source::Source;
use crate::model::Sealed;
use crate::{Error, Result};

const SETTING: &str = "ANAGRAFE_SEALING_SECRET_ID";

struct Keys {
    id: String,
    cipher: Cipher,
    nonces: hmac::Key,
}

/// It reads its secret when first needed, which most instances never do.
#[derive(Default)]
pub(crate) struct Sealer {
    secret: Option<(SdkConfig, String)>,
    keys: OnceCell<Keys>,
}

impl Sealer {
    pub fn new(sdk: &SdkConfig, secret_id: &str) -> Self {
        Self { secret: Some((sdk.clone(), secret_id.to_owned())), keys: OnceCell::new() }
    }

    pub fn has_secret(&self) -> bool {
        self.secret.is_some()
    }

    async fn keys(&self) -> Result<&Keys> {
        let read = || async {
            let (sdk, id) = self.secret.as_ref().ok_or_else(|| Error::Internal(format!("{SETTING} is not set")))?;
            let root = Source::new(sdk, id, SETTING).current().await?;
            let nonces = hmac::Key::new(hmac::HMAC_SHA256, root.subkey("anagrafe sealing nonces").as_ref());
            Ok(Keys { id: root.id(), cipher: Cipher::new(root.subkey("anagrafe sealed values").as_ref())?, nonces })
        };
        // Boxed, so that the SDK's large future is no part of every sign-in's.
        self.keys.get_or_try_init(|| -> BoxFuture<_> { Box::pin(read()) }).await
    }

    /// The nonce derives from the value, so that importing the same value again changes nothing.
    pub async fn seal(&self, label: &str, plain: &[u8]) -> Result<Sealed> {
        let keys = self.keys().await?;
        let mac = hmac::sign(&keys.nonces, &[label.as_bytes(), &[0], plain].concat());
        let nonce = mac.as_ref().first_chunk().ok_or_else(|| Error::internal("a hash is shorter than a nonce"))?;
        Ok(Sealed(format!("{}.{}", keys.id, keys.cipher.seal(*nonce, label, plain)?)))
    }

    /// `None` if another secret sealed it.
    pub async fn try_open(&self, label: &str, sealed: &Sealed) -> Result<Option<Vec<u8>>> {
        let keys = self.keys().await?;
        let ours = sealed.0.split_once('.').filter(|(id, _)| *id == keys.id);
        Ok(ours.and_then(|(_, bytes)| keys.cipher.open(label, bytes)))
    }

    pub async fn open(&self, label: &str, sealed: &Sealed) -> Result<Vec<u8>> {
        let foreign = || Error::Internal(format!("a {label} was sealed under another secret than {SETTING} names"));
        self.try_open(label, sealed).await?.ok_or_else(foreign)
    }
}
