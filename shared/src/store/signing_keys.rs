use super::transaction::Condition;
use super::{Key, Store, Transaction, encode};
use crate::auth::rsa::RsaKey;
use crate::{Error, Result};

impl Store {
    pub(crate) async fn signing_key(&self, secret_version: &str) -> Result<Option<RsaKey>> {
        self.get(&Key::signing_key(secret_version)).await
    }

    /// Where another instance got there first, its key stays.
    pub(crate) async fn offer_signing_key(&self, secret_version: &str, key: &RsaKey) -> Result<()> {
        let mut transaction = Transaction::default();
        transaction.put(encode(&Key::signing_key(secret_version), key)?, Some(Condition::absent(Error::Raced)));
        super::retry::condition_held(self.commit(transaction).await).map(drop)
    }
}
