//! The users as stored, below any caller.

use std::sync::Arc;

use aws_config::SdkConfig;

use crate::auth::{Hasher, Sealer};
use crate::model::{AuditEntry, OutboxEntry, Task, User, UserId};
use crate::store::{CheckReport, Store, Transaction};
use crate::{Clock, Result};

/// The table without the signing secret. Its public methods are for whoever owns the deployment, and take
/// no caller. [`App`](super::App) does not hand it to a function.
#[derive(Clone)]
pub struct Registry {
    pub(super) store: Arc<Store>,
    pub(super) hasher: Arc<Hasher>,
    pub(super) sealer: Arc<Sealer>,
    pub(super) clock: Clock,
}

impl Registry {
    pub async fn open(sdk: &SdkConfig, table: &str, clock: Clock) -> Result<Self> {
        let store = Store::new(sdk, table, clock.clone());
        store.prepare().await?;
        Ok(Self { store: Arc::new(store), hasher: Arc::new(Hasher::new()), sealer: Arc::default(), clock })
    }

    /// Lets an export open TOTP seeds, and an import seal them. The secret is read only if there is one.
    pub fn with_sealing_secret(self, sdk: &SdkConfig, secret_id: Option<&str>) -> Self {
        match secret_id {
            Some(id) => Self { sealer: Arc::new(Sealer::new(sdk, id)), ..self },
            None => self,
        }
    }

    /// Verifies everything that points at users against their records, and mends it if asked to.
    pub async fn check(&self, repair: bool) -> Result<CheckReport> {
        self.store.check(repair).await
    }

    pub(super) async fn user(&self, id: UserId) -> Result<Option<User>> {
        Ok(self.store.user(id).await?.filter(|user| !user.has_lapsed(self.clock.now())))
    }

    pub(super) async fn erase(&self, user: &User, actor: Option<UserId>) -> Result<()> {
        let now = self.clock.now();
        let mut transaction = Transaction::default();
        self.keep_an_admin(user, None, &mut transaction).await?;
        transaction.write_user(Some(user), None, now)?;
        let entry = AuditEntry::new(now, user.organization_id, actor, "user.erased", user.id.get(), &[])?;
        transaction.audit(&AuditEntry { revision: Some(user.revision + 1), ..entry })?;
        let purge = Task::PurgeUser { user_id: user.id, group_ids: user.group_ids.iter().copied().collect() };
        transaction.enqueue(&OutboxEntry::new(purge, now)?)?;
        self.store.commit(transaction).await
    }
}
