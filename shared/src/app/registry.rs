//! The users as stored, below any caller.

use std::sync::Arc;

use aws_config::SdkConfig;

use crate::auth::Hasher;
use crate::model::{AuditEntry, LoginKey, OutboxEntry, Task, User, UserId, Username};
use crate::store::{CheckReport, Store, Transaction};
use crate::{Clock, Error, Result};

/// The table without the secret. Its public methods are for whoever owns the deployment, and take
/// no caller. [`App`](super::App) does not hand it to a function.
#[derive(Clone)]
pub struct Registry {
    pub(super) store: Arc<Store>,
    pub(super) hasher: Arc<Hasher>,
    pub(super) clock: Clock,
}

impl Registry {
    pub async fn open(sdk: &SdkConfig, table: &str, clock: Clock) -> Result<Self> {
        let store = Store::new(sdk, table, clock.clone());
        store.prepare().await?;
        Ok(Self { store: Arc::new(store), hasher: Arc::new(Hasher::new()), clock })
    }

    /// Verifies everything that points at users against their records, and mends it if asked to.
    pub async fn check(&self, repair: bool) -> Result<CheckReport> {
        self.store.check(repair).await
    }

    pub(super) async fn user(&self, id: UserId) -> Result<Option<User>> {
        Ok(self.store.user(id).await?.filter(|user| !user.has_lapsed(self.clock.now())))
    }

    /// Whoever has `name` as username or address, a lapsed sign-up included.
    async fn stored_holder(&self, name: &LoginKey) -> Result<Option<User>> {
        let Some(id) = self.store.name_holder(name).await? else {
            return Ok(None);
        };
        Ok(self.store.user(id).await?.filter(|user| user.logins().contains_key(name)))
    }

    pub(super) async fn holder(&self, name: &LoginKey) -> Result<Option<User>> {
        Ok(self.stored_holder(name).await?.filter(|user| !user.has_lapsed(self.clock.now())))
    }

    /// By username alone: an address in its place finds nobody.
    pub(super) async fn user_named(&self, name: &Username) -> Result<Option<User>> {
        let key = name.key();
        Ok(self.holder(&key).await?.filter(|user| user.username.as_ref().is_some_and(|own| own.key() == key)))
    }

    /// Like [`Registry::holder`], but a lapsed sign-up is erased, so that the name can be taken.
    pub(super) async fn lasting_holder(&self, name: &LoginKey) -> Result<Option<User>> {
        match self.stored_holder(name).await? {
            Some(user) if user.has_lapsed(self.clock.now()) => self.erase(&user, None).await.map(|()| None),
            holder => Ok(holder),
        }
    }

    /// Refuses early, before a hash or an id is spent. The transaction has the last word.
    pub(super) async fn require_free_names(&self, before: Option<&User>, after: &User) -> Result<()> {
        let held = before.map(User::logins).unwrap_or_default();
        let mut wanted: Vec<_> = after.logins().into_iter().filter(|(name, _)| !held.contains_key(name)).collect();
        wanted.sort_by_key(|(_, field)| *field != "username");
        for (name, field) in wanted {
            if self.lasting_holder(&name).await?.is_some_and(|holder| holder.id != after.id) {
                return Err(Error::Taken(field));
            }
        }
        Ok(())
    }

    pub(super) async fn erase(&self, user: &User, actor: Option<UserId>) -> Result<()> {
        let now = self.clock.now();
        let mut transaction = Transaction::default();
        transaction.write_user(Some(user), None)?;
        transaction.audit(&AuditEntry::new(now, user.organization_id, actor, "user.erased", user.id.get(), &[])?)?;
        let purge = Task::PurgeUser { user_id: user.id, group_ids: user.group_ids.iter().copied().collect() };
        transaction.enqueue(&OutboxEntry::new(purge, now)?)?;
        self.store.commit(transaction).await
    }
}
