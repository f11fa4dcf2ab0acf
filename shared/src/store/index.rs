//! The items that only make lists quick: a user's search variants, and their place by kind, status and role.
//!
//! The first release does not write them, and a large change has no room for them. So they can be written again from
//! the record at any time.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering::Relaxed;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::key::{holders_partition, kind_partition, padded, search_partition, status_partition};
use super::transaction::{Condition, MAX_ACTIONS};
use super::users::{pointers, search_position};
use super::{Key, Store, Transaction, encode};
use crate::model::{Kind, OrganizationId, OutboxEntry, Reindex, Search, Status, Task, User, UserId};
use crate::{Error, Result};

/// For the audit entries, mails and limits that follow a user's record in its transaction.
const KEPT_FREE: usize = 12;

pub(super) fn index_keys(user: &User) -> BTreeSet<Key> {
    let home = user.organization_id;
    let status = (!user.is_active()).then(|| status_partition(home, user.status));
    let listings = user.role_ids.iter().copied().map(holders_partition).chain(status);
    let listed = listings.chain([kind_partition(home, user.kind)]).map(|it| Key::new(it, padded(user.id.get())));
    let variants = Search::variants(user).into_iter();
    listed.chain(variants.map(|term| Key::new(search_partition(home), search_position(&term, user.id)))).collect()
}

/// Every place that a user can have by kind or status.
pub(crate) fn possible_places(home: OrganizationId, user: UserId) -> Vec<(String, String)> {
    let kinds = Kind::ALL.map(|kind| kind_partition(home, kind));
    let statuses = Status::INACTIVE.map(|status| status_partition(home, status));
    kinds.into_iter().chain(statuses).map(|partition| (partition, padded(user.get()))).collect()
}

/// How far the table is upgraded.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Progress {
    /// What any release wrote before this time is indexed. `None` until the first pass is over.
    pub indexed_until: Option<Timestamp>,
    pub pass: Option<Pass>,
    version: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Pass {
    pub began: Timestamp,
    pub organization: OrganizationId,
    pub after: Option<String>,
}

impl Progress {
    pub(super) fn of_a_new_table(now: Timestamp) -> Self {
        Self { indexed_until: Some(now), ..Self::default() }
    }
}

impl Transaction {
    /// After the record. What does not fit becomes a job in the outbox.
    pub(super) fn move_index(&mut self, before: Option<&User>, after: Option<&User>, now: Timestamp) -> Result<()> {
        let [mut old, new] = [before, after].map(|user| user.map(index_keys).unwrap_or_default());
        if let Some(erased) = before.filter(|_| after.is_none()) {
            old.extend(erased.group_ids.iter().map(|group| Key::member(*group, erased.id)));
        }
        // A variant can become a term of every release, and the other way round.
        let added: Vec<Key> = new.difference(&old).cloned().collect();
        added.iter().for_each(|key| _ = self.withdraw_deletion(key));
        let removed: Vec<Key> = old.difference(&new).filter(|key| !self.puts(key)).cloned().collect();
        let changes = added.len() + removed.len();
        match after.or(before).filter(|_| changes > 1 && self.actions.len() + changes + KEPT_FREE > MAX_ACTIONS) {
            Some(user) => {
                let user_version = before.map_or(0, |before| before.version) + 1;
                let stale = removed.into_iter().map(|key| (key.pk, key.sk)).collect();
                self.enqueue(&OutboxEntry::new(
                    Task::Reindex(Reindex { user_id: user.id, user_version, stale }),
                    now,
                )?)?;
            }
            None => {
                added.into_iter().for_each(|key| self.put(key.to_item(), None));
                removed.into_iter().for_each(|key| self.delete(key, None));
            }
        }
        Ok(())
    }

    pub(crate) fn save_progress(&mut self, progress: &Progress) -> Result<()> {
        let next = Progress { version: progress.version + 1, ..progress.clone() };
        self.put(encode(&Key::upgrade(), &next)?, Some(Condition::at_version(progress.version)));
        Ok(())
    }
}

impl Store {
    pub(crate) async fn progress(&self) -> Result<Progress> {
        Ok(self.get(&Key::upgrade()).await?.unwrap_or_default())
    }

    /// Until it is, a list must not rely on these items.
    pub(crate) async fn is_indexed(&self) -> Result<bool> {
        if !self.is_indexed.load(Relaxed) && self.progress().await?.indexed_until.is_some() {
            self.is_indexed.store(true, Relaxed);
        }
        Ok(self.is_indexed.load(Relaxed))
    }

    /// Loses the race if a record changes meanwhile, or is older than its job. The users are of one organization.
    pub(crate) async fn reindex(&self, jobs: &[Reindex]) -> Result<()> {
        let ids: Vec<UserId> = jobs.iter().map(|job| job.user_id).collect();
        // Without the roles that were deleted, whose listings are gone.
        let people = self.people(self.users(&ids).await?).await?;
        let mut transactions = Vec::new();
        for job in jobs {
            let user = people.iter().find(|person| person.id == job.user_id);
            if user.is_some_and(|user| user.version < job.user_version) {
                return Err(Error::Raced);
            }
            let wanted = user.map(|user| index_keys(user)).unwrap_or_default();
            let kept = user.map(|user| pointers(user)).unwrap_or_default();
            let stale = job.stale.iter().map(|(pk, sk)| Key::new(pk, sk));
            let stale = stale.filter(|key| !wanted.contains(key) && !kept.contains_key(key));
            let keys: Vec<Key> = stale.chain(wanted.clone()).collect();
            for some in keys.chunks(MAX_ACTIONS - 1) {
                let mut transaction = Transaction::default();
                transaction.check(Key::user(job.user_id), Condition::at_version(user.map_or(0, |user| user.version)));
                for key in some {
                    match wanted.contains(key) {
                        true => transaction.put(key.to_item(), None),
                        false => transaction.delete(key.clone(), None),
                    }
                }
                transactions.push(transaction);
            }
        }
        for transaction in Transaction::pack(transactions) {
            self.commit(transaction).await?;
        }
        Ok(())
    }
}
