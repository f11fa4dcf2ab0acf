//! The audit log: a partition for each month, and a copy under the user who was changed.

use jiff::Timestamp;

use super::key::{audit_partition, month_of, user_audit_partition};
use super::read::Range;
use super::{Key, Store, Transaction, encode};
use crate::Result;
use crate::model::{AuditEntry, Organization, User, UserId};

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

/// Part of an organization's log.
#[derive(Clone, Copy, Default)]
pub(crate) struct AuditRange<'a> {
    /// Only the entries about them.
    pub user: Option<UserId>,
    pub since: Option<Timestamp>,
    /// An entry's id, or the start of one.
    pub before: Option<&'a str>,
    pub limit: usize,
}

impl Store {
    async fn newest_entries(&self, partition: &str, range: AuditRange<'_>) -> Result<Vec<AuditEntry>> {
        let (from, after) = (range.since.map(AuditEntry::first_id_at), range.before);
        if from.as_deref().zip(after).is_some_and(|(from, before)| before <= from) {
            return Ok(Vec::new());
        }
        let (from, limit) = (from.as_deref(), Some(range.limit));
        self.records(Range { partition, from, after, backwards: true, limit, ..Range::default() }).await
    }

    /// Gives `read` a user's entries, newest first, for as long as it asks for more.
    pub(crate) async fn walk_audit_of(&self, user: &User, mut read: impl FnMut(&AuditEntry) -> bool) -> Result<()> {
        const STEP: usize = 50;
        let (partition, mut before) = (user_audit_partition(user.organization_id, user.id), None);
        loop {
            let range = AuditRange { before: before.as_deref(), limit: STEP, ..AuditRange::default() };
            let mut entries = self.newest_entries(&partition, range).await?;
            if !entries.iter().all(&mut read) || entries.len() < STEP {
                return Ok(());
            }
            before = entries.pop().map(|oldest| oldest.id);
        }
    }

    /// Newest first. Fewer than the limit means that there are no more.
    pub(crate) async fn audit(&self, organization: &Organization, range: AuditRange<'_>) -> Result<Vec<AuditEntry>> {
        if let Some(user) = range.user {
            return self.newest_entries(&user_audit_partition(organization.id, user), range).await;
        }
        let now = self.clock.now();
        let newest = range.before.and_then(AuditEntry::time_of).map_or(now, |at| at.min(now));
        let oldest = range.since.map_or(organization.created_at, |since| since.max(organization.created_at));
        let mut entries = Vec::new();
        for month in (month_of(oldest)..=month_of(newest)).rev() {
            let rest = AuditRange { limit: range.limit - entries.len(), ..range };
            entries.extend(self.newest_entries(&audit_partition(organization.id, month), rest).await?);
            if entries.len() >= range.limit {
                break;
            }
        }
        Ok(entries)
    }
}
