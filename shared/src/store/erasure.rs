//! Removing what an organization holds beside its users. Whatever leads to an item goes after it, so a step that is
//! cut short can be taken again.

use jiff::Timestamp;

use super::key::{
    REVOKED, admins_partition, audit_partition, exposed_partition, kind_partition, month_of, organization_partition,
    padded, search_partition, status_partition, user_audit_partition, users_partition,
};
use super::read::Range;
use super::{Entry, Key, Store, Transaction, decode};
use crate::Result;
use crate::model::{
    Application, AuditEntry, Connection, Group, Kind, OrganizationId, Role, ScimToken, Status, UserId, Webhook,
};

const ENTRIES_AT_ONCE: usize = 200;

impl Store {
    /// For a listing whose record is missing.
    pub(crate) async fn unlist(&self, home: OrganizationId, user: UserId) -> Result<()> {
        self.delete_item(&Key::new(users_partition(home), padded(user.get()))).await
    }

    /// Says whether that was all. The organization's own item stays.
    pub(crate) async fn delete_some_remains(&self, home: OrganizationId, created_at: Timestamp) -> Result<bool> {
        Ok(self.delete_some_audit(home, created_at).await?
            && self.delete_some_catalogue(home).await?
            && self.delete_some_listings(home).await?)
    }

    /// The months also lead to the copies of users who were erased long ago.
    async fn delete_some_audit(&self, home: OrganizationId, created_at: Timestamp) -> Result<bool> {
        for month in (month_of(created_at)..=month_of(self.clock.now())).rev() {
            let partition = &audit_partition(home, month);
            let entries: Vec<AuditEntry> =
                self.records(Range { partition, limit: Some(ENTRIES_AT_ONCE), ..Range::default() }).await?;
            let copy = |entry: &AuditEntry| Some(Key::new(user_audit_partition(home, entry.user_id()?), &entry.id));
            self.delete_items(&entries.iter().filter_map(copy).collect::<Vec<_>>()).await?;
            self.delete_items(&entries.iter().map(|entry| Key::new(partition, &entry.id)).collect::<Vec<_>>()).await?;
            if entries.len() == ENTRIES_AT_ONCE {
                return Ok(false);
            }
        }
        Ok(true)
    }

    async fn delete_some_catalogue(&self, home: OrganizationId) -> Result<bool> {
        if let Some(application) = self.entries::<Application>(home).await?.first() {
            let partition = &Key::client(&application.client_id).pk;
            if self.delete_some(Range { partition, prefix: Some(REVOKED), ..Range::default() }).await? {
                self.delete_entry(home, application).await?;
            }
            return Ok(false);
        }
        if self.delete_one::<ScimToken>(home).await? || self.delete_one::<Connection>(home).await? {
            return Ok(false);
        }
        if let Some(webhook) = self.entries::<Webhook>(home).await?.first() {
            // The feed stays, for its worker to clear away what is still being queued.
            if self.delete_some_deliveries(webhook.subscriber()).await? {
                self.delete_entry(home, webhook).await?;
            }
            return Ok(false);
        }
        let (partition, own) = (&organization_partition(home), Key::organization(home));
        let items = self.query_all(Range { partition, limit: Some(ENTRIES_AT_ONCE), ..Range::default() }).await?;
        let keys: Vec<Key> = items.iter().filter_map(Key::of).filter(|key| *key != own).collect();
        for item in &items {
            let is_emptied = match Key::of(item) {
                Some(key) if key.sk.starts_with(Group::PREFIX) => {
                    self.delete_some_members(decode::<Group>(item.clone())?.id).await?
                }
                Some(key) if key.sk.starts_with(Role::PREFIX) => {
                    self.delete_some_holders(decode::<Role>(item.clone())?.id).await?
                }
                _ => true,
            };
            if !is_emptied {
                return Ok(false);
            }
        }
        self.delete_items(&keys).await?;
        Ok(items.len() < ENTRIES_AT_ONCE)
    }

    /// Says whether there was one.
    async fn delete_one<E: Entry>(&self, home: OrganizationId) -> Result<bool> {
        let Some(entry) = self.entries::<E>(home).await?.pop() else {
            return Ok(false);
        };
        self.delete_entry(home, &entry).await.map(|()| true)
    }

    /// With what points at it.
    async fn delete_entry<E: Entry>(&self, home: OrganizationId, entry: &E) -> Result<()> {
        let mut transaction = Transaction::default();
        transaction.write_entry(home, Some(entry), None)?;
        self.commit(transaction).await
    }

    /// They are empty by now, but for what an earlier release left behind.
    async fn delete_some_listings(&self, home: OrganizationId) -> Result<bool> {
        let kinds = Kind::ALL.map(|kind| kind_partition(home, kind));
        let statuses = Status::INACTIVE.map(|status| status_partition(home, status));
        let others = [admins_partition(home), exposed_partition(home), search_partition(home)];
        for partition in kinds.iter().chain(&statuses).chain(&others) {
            if !self.delete_some(Range { partition, ..Range::default() }).await? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
