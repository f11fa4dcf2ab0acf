//! The audit log: a partition for each month, and a copy under the user who was changed.

use jiff::Timestamp;

use super::key::{audit_partition, month_of, user_audit_partition};
use super::read::Range;
use super::{Key, Store, Transaction, encode};
use crate::Result;
use crate::model::{AuditEntry, Organization, OrganizationId, User, UserId};

impl Transaction {
    pub(crate) fn audit(&mut self, entry: &AuditEntry) -> Result<()> {
        let by_month = audit_partition(entry.organization_id, month_of(entry.at));
        let by_user = entry.user_id().map(|user| user_audit_partition(entry.organization_id, user));
        for partition in [by_month].into_iter().chain(by_user) {
            self.put(encode(&Key::new(partition, &entry.id), entry)?, None);
        }
        Ok(())
    }
}

impl Store {
    async fn newest_entries(&self, partition: &str, before: Option<&str>, limit: usize) -> Result<Vec<AuditEntry>> {
        self.records(Range { partition, before, backwards: true, limit: Some(limit), ..Range::default() }).await
    }

    /// Newest first, from before the entry with the id `before`.
    pub(crate) async fn audit_of_user(
        &self,
        organization: OrganizationId,
        user: UserId,
        before: Option<&str>,
        limit: usize,
    ) -> Result<Vec<AuditEntry>> {
        self.newest_entries(&user_audit_partition(organization, user), before, limit).await
    }

    /// Gives `read` a user's entries, newest first, for as long as it asks for more.
    pub(crate) async fn walk_audit_of(&self, user: &User, mut read: impl FnMut(&AuditEntry) -> bool) -> Result<()> {
        const STEP: usize = 50;
        let mut before = None;
        loop {
            let mut entries = self.audit_of_user(user.organization_id, user.id, before.as_deref(), STEP).await?;
            if !entries.iter().all(&mut read) || entries.len() < STEP {
                return Ok(());
            }
            before = entries.pop().map(|oldest| oldest.id);
        }
    }

    /// Newest first, from before the entry with the id `before`.
    pub(crate) async fn audit_of_organization(
        &self,
        organization: &Organization,
        before: Option<&str>,
        limit: usize,
        now: Timestamp,
    ) -> Result<Vec<AuditEntry>> {
        let newest = before.and_then(AuditEntry::time_of).map_or(now, |at| at.min(now));
        let mut entries = Vec::new();
        for month in (month_of(organization.created_at)..=month_of(newest)).rev() {
            let partition = audit_partition(organization.id, month);
            entries.extend(self.newest_entries(&partition, before, limit - entries.len()).await?);
            if entries.len() >= limit {
                break;
            }
        }
        Ok(entries)
    }
}
