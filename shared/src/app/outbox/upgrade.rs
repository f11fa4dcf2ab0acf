//! Indexing the users that an earlier release wrote, with no manual step.
//!
//! The first pass takes every user. That release can run again, during a deploy or after a rollback. So each worker
//! makes two more passes over the audit log since the last one: as it starts, and once any deploy is surely over.

use std::collections::BTreeSet;

use jiff::{SignedDuration, Timestamp};
use tokio::sync::Mutex;
use tokio::time::Instant;

use crate::Result;
use crate::app::{Registry, until_settled};
use crate::model::{AuditEntry, Organization, OrganizationId, Reindex, UserId};
use crate::store::{AuditRange, Pass, Progress, Transaction, possible_places};

const DEPLOY_SETTLES_IN: SignedDuration = SignedDuration::from_mins(15);
/// An audit entry has the time at which its request began.
const COMMIT_SETTLES_IN: SignedDuration = SignedDuration::from_mins(2);
const USERS_AT_ONCE: usize = 100;
const ENTRIES_AT_ONCE: usize = 500;

pub(super) struct Upgrader {
    deploy_is_over_at: Timestamp,
    next_pass_at: Mutex<Option<Timestamp>>,
}

impl Upgrader {
    pub fn starting(now: Timestamp) -> Self {
        Self { deploy_is_over_at: now + DEPLOY_SETTLES_IN, next_pass_at: Mutex::new(Some(Timestamp::MIN)) }
    }

    /// Whether nothing is left to do for now.
    pub async fn work(&self, registry: &Registry, deadline: Instant) -> Result<bool> {
        let mut next_pass_at = self.next_pass_at.lock().await;
        if next_pass_at.is_none_or(|due| registry.clock.now() < due) {
            return Ok(true);
        }
        let Progress { indexed_until, pass, .. } = until_settled(|| registry.go_on_indexing(deadline)).await?;
        if pass.is_none() {
            *next_pass_at = Some(self.deploy_is_over_at).filter(|over| indexed_until < Some(*over));
        }
        Ok(pass.is_none())
    }
}

impl Registry {
    async fn go_on_indexing(&self, deadline: Instant) -> Result<Progress> {
        let mut progress = self.store.progress().await?;
        let fresh = Pass { began: self.clock.now(), organization: OrganizationId::FIRST, after: None };
        let mut pass = progress.pass.take().unwrap_or(fresh);
        let all = self.store.organization_ids().await?;
        loop {
            let (jobs, after) = match (progress.indexed_until, self.store.organization(pass.organization).await?) {
                (_, None) => (Vec::new(), None),
                (None, Some(_)) => self.next_users(&pass).await?,
                (Some(since), Some(organization)) => {
                    self.changed_by_earlier_releases(&organization, since, &pass).await?
                }
            };
            until_settled(|| self.store.reindex(&jobs)).await?;
            pass = match (after, all.iter().find(|id| **id > pass.organization)) {
                (None, None) => {
                    progress.indexed_until = Some(pass.began);
                    break;
                }
                (None, Some(next)) => Pass { organization: *next, after: None, ..pass },
                (after, _) => Pass { after, ..pass },
            };
            if Instant::now() >= deadline {
                progress.pass = Some(pass);
                break;
            }
        }
        let mut transaction = Transaction::default();
        transaction.save_progress(&progress)?;
        self.store.commit(transaction).await.map(|()| progress)
    }

    /// With where to go on, if there may be more.
    async fn next_users(&self, pass: &Pass) -> Result<(Vec<Reindex>, Option<String>)> {
        let after = pass.after.as_ref().and_then(|id| UserId::new(id.parse().ok()?));
        let ids = self.store.user_ids(pass.organization, after, USERS_AT_ONCE).await?;
        let jobs = ids.iter().map(|id| Reindex { user_id: *id, user_version: 0, stale: Vec::new() });
        Ok((jobs.collect(), ids.last().filter(|_| ids.len() == USERS_AT_ONCE).map(UserId::to_string)))
    }

    /// Their entries have no revision.
    async fn changed_by_earlier_releases(
        &self,
        organization: &Organization,
        since: Timestamp,
        pass: &Pass,
    ) -> Result<(Vec<Reindex>, Option<String>)> {
        let (since, before) = (Some(since - COMMIT_SETTLES_IN), pass.after.as_deref());
        let entries =
            self.store.audit(organization, AuditRange { user: None, since, before, limit: ENTRIES_AT_ONCE }).await?;
        let earlier = entries.iter().filter(|entry| entry.revision.is_none());
        let ids: BTreeSet<UserId> = earlier.filter_map(AuditEntry::user_id).collect();
        let job = |user_id| Reindex { user_id, user_version: 0, stale: possible_places(organization.id, user_id) };
        let last = entries.last().filter(|_| entries.len() == ENTRIES_AT_ONCE);
        Ok((ids.into_iter().map(job).collect(), last.map(|entry| entry.id.clone())))
    }
}
