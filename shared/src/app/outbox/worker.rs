//! Working off the outbox: mail, and upkeep too large for a request's transaction.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use tokio::time::Instant;

use super::Feedback;
use super::upgrade::Upgrader;
use crate::app::{App, until_settled};
use crate::model::{Bulk, Mail, OutboxEntry, Task};
use crate::{Letter, Result};

/// The mail behind a long job waits this long at most. The sweep does the rest of the job.
const TURN_IN_THE_STREAM: Duration = Duration::from_secs(3);

/// Carries a letter out of Anagrafe.
pub trait Courier: Send + Sync {
    fn send(&self, letter: &Letter) -> impl Future<Output = Result<(), SendFailure>> + Send;

    /// `None` if it has no limit, or cannot tell.
    fn daily_quota(&self) -> impl Future<Output = Option<DailyQuota>> + Send {
        async { None }
    }
}

/// Of the last 24 hours.
pub struct DailyQuota {
    pub allowed: u64,
    pub sent: u64,
}

impl DailyQuota {
    /// A fifth is kept for the mail that somebody waits for.
    fn left_for_bulk(&self) -> u64 {
        (self.allowed - self.allowed / 5).saturating_sub(self.sent)
    }
}

/// The reasons are logged, so they must not quote the address.
#[derive(Debug)]
pub enum SendFailure {
    ForNow(String),
    ForGood(String),
}

/// What one sweep did.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Sweep {
    pub finished: usize,
    pub waiting: usize,
    /// How long the oldest entry that is still there has been due.
    pub oldest_waiting_seconds: i64,
}

impl Sweep {
    fn note_waiting(&mut self, entry: &OutboxEntry, now: Timestamp) {
        self.waiting += 1;
        self.oldest_waiting_seconds = self.oldest_waiting_seconds.max(now.duration_since(entry.due_at).as_secs());
    }
}

pub struct Worker<C> {
    app: App,
    courier: C,
    lease: Option<SignedDuration>,
    upgrader: Upgrader,
}

impl<C: Courier> Worker<C> {
    /// One of several: it holds each entry for a while, so that no other sends it too.
    pub fn shared(app: App, courier: C) -> Self {
        Self { lease: Some(SignedDuration::from_mins(2)), ..Self::sole(app, courier) }
    }

    /// The only one. It takes no lease, so after a crash it has none to wait out.
    pub fn sole(app: App, courier: C) -> Self {
        Self { upgrader: Upgrader::starting(app.now()), app, courier, lease: None }
    }

    /// Brings what an earlier release stored up to date, and says whether that was all. It starts nothing new after
    /// `budget`, and costs nothing once it is done.
    pub async fn upgrade(&self, budget: Duration) -> Result<bool> {
        Box::pin(self.upgrader.work(&self.app.registry, Instant::now() + budget)).await
    }

    /// Marks the address, which then gets only the mail that no owner may miss.
    pub async fn take_feedback(&self, feedback: &Feedback) -> Result<()> {
        Box::pin(self.app.registry.mark_address(feedback)).await
    }

    /// Works on one entry, if it is still there and due. An entry that fails stays for the sweep:
    /// the error is only for a table that cannot be reached.
    pub async fn work_on(&self, id: &str, deadline: Instant) -> Result<()> {
        match self.app.store().outbox_entry(id).await? {
            Some(entry) => self.attempt(&entry, deadline.min(Instant::now() + TURN_IN_THE_STREAM)).await.map(drop),
            None => Ok(()),
        }
    }

    /// Works on all that is due, oldest first, and starts nothing new after `budget`. Long jobs come after the mail,
    /// and what was queued in bulk comes last.
    pub async fn sweep(&self, budget: Duration) -> Result<Sweep> {
        let (deadline, mut sweep) = (Instant::now() + budget, Sweep::default());
        self.sweep_shards(&mut sweep, deadline).await?;
        let mut mails_left = None;
        for bulk in Bulk::ALL {
            self.sweep_bulk(bulk, &mut mails_left, &mut sweep, deadline).await?;
        }
        Ok(sweep)
    }

    async fn sweep_shards(&self, sweep: &mut Sweep, deadline: Instant) -> Result<()> {
        let (now, mut after, mut long_jobs) = (self.app.now(), None, Vec::new());
        loop {
            let (mut entries, resume) = self.app.store().due_entries(now, after.as_deref()).await?;
            long_jobs.extend(entries.extract_if(.., |entry| entry.task.is_long()));
            let is_last = resume.is_none() || Instant::now() >= deadline;
            if is_last {
                entries.append(&mut long_jobs);
            }
            for entry in entries {
                if Instant::now() < deadline && self.attempt(&entry, deadline).await? {
                    sweep.finished += 1;
                } else {
                    sweep.note_waiting(&entry, now);
                }
            }
            if is_last {
                return Ok(());
            }
            after = resume;
        }
    }

    /// It can take hours, so an entry counts as waiting only once it has failed.
    async fn sweep_bulk(
        &self,
        bulk: Bulk,
        mails_left: &mut Option<u64>,
        sweep: &mut Sweep,
        deadline: Instant,
    ) -> Result<()> {
        let (now, mut after) = (self.app.now(), None);
        while Instant::now() < deadline {
            let (entries, resume) = self.app.store().due_in_bulk(bulk, now, after.as_deref()).await?;
            for entry in entries.iter().take_while(|_| Instant::now() < deadline) {
                let is_mail = matches!(entry.task, Task::Mail(_));
                if is_mail && mails_left.is_none() {
                    *mails_left = Some(self.courier.daily_quota().await.map_or(u64::MAX, |it| it.left_for_bulk()));
                }
                if is_mail && *mails_left == Some(0) {
                    tracing::warn!("bulk mail waits for the daily quota");
                    return Ok(());
                } else if self.attempt(entry, deadline).await? {
                    sweep.finished += 1;
                    *mails_left = mails_left.map(|left| left - u64::from(is_mail));
                } else if entry.attempts > 0 {
                    sweep.note_waiting(entry, now);
                }
            }
            after = resume;
            if after.is_none() {
                break;
            }
        }
        Ok(())
    }

    /// Whether the entry is finished.
    async fn attempt(&self, entry: &OutboxEntry, deadline: Instant) -> Result<bool> {
        let (store, now) = (self.app.store(), self.app.now());
        if now < entry.due_at || now.as_millisecond() < entry.not_before {
            return Ok(false);
        }
        if let Some(lease) = self.lease
            && !store.lease(entry, now, now + lease).await?
        {
            return Ok(false);
        }
        let outcome = Box::pin(self.perform(entry, deadline)).await;
        let outcome = outcome
            .inspect_err(|error| tracing::warn!(entry = entry.id, cause = error.cause(), "an outbox entry failed"));
        match outcome {
            Ok(true) => store.finish(entry).await?,
            // It only ran out of time.
            Ok(false) if entry.task.is_long() => store.postpone(entry, self.app.now(), 0).await?,
            _ => store.postpone(entry, next_try(entry, self.app.now()), entry.attempts + 1).await?,
        }
        Ok(outcome == Ok(true))
    }

    async fn perform(&self, entry: &OutboxEntry, deadline: Instant) -> Result<bool> {
        let registry = &self.app.registry;
        loop {
            let is_done = match &entry.task {
                Task::Mail(mail) => return self.send(entry, mail).await,
                Task::ExpireSignUp { user_id } => {
                    let expire = || async {
                        match registry.store.user(*user_id).await? {
                            Some(user) if user.has_lapsed(self.app.now()) => registry.erase(&user, None).await,
                            _ => Ok(()),
                        }
                    };
                    until_settled(expire).await.map(|()| true)?
                }
                Task::PurgeUser { user_id, group_ids } => registry.store.purge_user(*user_id, group_ids).await?,
                Task::PurgeRole { role_id } => registry.store.delete_some_holders(*role_id).await?,
                Task::PurgeConnection { handle } => self.app.unlink_some_of(handle, entry.first_due_at()).await?,
                Task::Reindex(job) => {
                    let is_for_a_new_user = job.user_version == 1;
                    if is_for_a_new_user && registry.store.user(job.user_id).await?.is_none() {
                        self.app.wait_for_commit(entry.due_at)?;
                    }
                    until_settled(|| registry.store.reindex(std::slice::from_ref(job))).await.map(|()| true)?
                }
                Task::EraseOrganization { organization_id, created_at } => {
                    until_settled(|| self.app.erase_some_of(*organization_id, *created_at, entry.first_due_at()))
                        .await?
                }
                Task::TellAdmins { organization_id, notice } => {
                    registry.tell_admins(entry, *organization_id, *notice).await.map(|()| true)?
                }
                Task::PurgeGroup { organization_id, group_id } => {
                    self.app.purge_group(*organization_id, *group_id, entry.first_due_at()).await?
                }
            };
            if is_done || Instant::now() >= deadline {
                return Ok(is_done);
            }
        }
    }

    async fn send(&self, entry: &OutboxEntry, mail: &Mail) -> Result<bool> {
        let (user_id, kind) = (mail.user_id.get(), mail.kind.name());
        let Some(letter) = self.app.letter(mail, entry.due_at).await? else {
            tracing::info!(entry = entry.id, user_id, kind, "mail dropped as stale");
            return Ok(true);
        };
        let outcome = self.courier.send(&letter).await;
        match &outcome {
            Ok(()) => tracing::info!(entry = entry.id, user_id, kind, "mail sent"),
            Err(SendFailure::ForNow(cause)) => tracing::warn!(entry = entry.id, user_id, kind, cause, "mail postponed"),
            Err(SendFailure::ForGood(cause)) => tracing::error!(entry = entry.id, user_id, kind, cause, "mail refused"),
        }
        Ok(!matches!(outcome, Err(SendFailure::ForNow(_))))
    }
}

/// 5 seconds, doubling up to about 11 minutes.
fn next_try(entry: &OutboxEntry, now: Timestamp) -> Timestamp {
    now + SignedDuration::from_secs(5 << entry.attempts.min(7))
}
