//! The second pass. Each user is written whole or not at all, and looked up again just before,
//! which is why it can be stopped at any moment and run again.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use futures_util::{StreamExt, TryStreamExt, stream};
use tokio::task::JoinSet;

use super::archive::take_type;
use super::check::of_row;
use super::draft::Draft;
use super::ids::is_provisional;
use super::matching::{Candidates, Verdict};
use super::overwrite::{has_password_ended, is_stranded};
use super::premises::Premises;
use super::secret::Secret;
use super::{Event, Import, Line, ROWS_AT_ONCE, Tally};
use crate::app::Registry;
use crate::auth::Hasher;
use crate::model::{AuditEntry, Mail, MailKind, OrganizationId, OutboxEntry, Task, User, UserId};
use crate::ownership::{notices, ways_in};
use crate::store::{Counter, Transaction};
use crate::{Error, Result};

const COMMITS_AT_ONCE: usize = 4;
/// The embedded table throttles nothing, and writes what comes together in one go.
const LOCAL_COMMITS_AT_ONCE: usize = 32;
/// Each hash holds 19 MiB, and an import is to stay under 200 MB on any machine.
const MAX_HASHES_AT_ONCE: usize = 5;
/// Tries in a row that write nothing. A table throttles a large import until it has split its partitions.
const MAX_FRUITLESS_TRIES: u32 = 6;
const PAUSE: Duration = Duration::from_millis(250);

enum Outcome {
    Created,
    Overwritten,
    Existing,
    Refused(Error),
}

#[derive(Default)]
struct Commits {
    premises: Premises,
    independent: Vec<Transaction>,
    /// Those that share an organization's admin count, or are steps of one user.
    in_order: Vec<Transaction>,
}

impl Commits {
    async fn apply(self, registry: &Registry) -> Result<()> {
        let premises = Arc::new(self.premises);
        // In tasks, so that one request is encoded while the embedded table works on another.
        let start = |transaction| {
            let (premises, registry) = (premises.clone(), registry.clone());
            tokio::spawn(async move { premises.commit(&registry, transaction).await })
        };
        let started = stream::iter(Transaction::pack(self.independent)).map(start);
        let at_once = if registry.store.is_in_process { LOCAL_COMMITS_AT_ONCE } else { COMMITS_AT_ONCE };
        let ended: Vec<_> = started.buffer_unordered(at_once).collect().await;
        ended.into_iter().try_for_each(|outcome| outcome.map_err(Error::internal)?)?;
        for transaction in self.in_order {
            premises.commit(registry, transaction).await?;
        }
        Ok(())
    }
}

/// Rows that are being written.
struct Batch {
    drafts: Vec<Draft>,
    outcomes: BTreeMap<u64, Outcome>,
    first_try: JoinSet<Result<()>>,
}

impl Import {
    /// Takes the same lines as the check. A row that others' changes have made bad since is reported and counted.
    pub async fn write(
        mut self,
        lines: impl Iterator<Item = Result<Line>>,
        mut report: impl FnMut(Event),
    ) -> Result<Tally> {
        if !self.may_be_written() {
            return Err(Error::Conflict("The file has bad rows. Nothing was written.".to_owned()));
        }
        let store = self.registry.store.clone();
        let shifted_ids = self.ids.reserve(&store).await?;
        self.tally = Tally { created: 0, overwritten: 0, invited: 0, shifted_ids, ..self.tally };
        self.write_catalogues().await?;

        let (mut drafts, mut under_way) = (Vec::new(), None);
        for line in lines {
            let Line { number, content } = line?;
            if self.to_create.contains(&number) || self.to_overwrite.contains(&number) {
                let mut row = content?;
                take_type(&mut row);
                drafts.extend(self.draft(number, row).await?);
            }
            if drafts.len() == ROWS_AT_ONCE {
                under_way = self.begin(std::mem::take(&mut drafts), under_way, &mut report).await?;
            }
        }
        if let Some(last) = self.begin(drafts, under_way, &mut report).await? {
            self.finish(last, &mut report).await?;
        }
        if let Some(digest) = &self.ids.file_digest {
            store.drop_reservation(digest).await?;
        }
        Ok(self.tally)
    }

    async fn write_catalogues(&self) -> Result<()> {
        for (id, catalogue) in &self.catalogues.open {
            let mut premises = Premises::default();
            self.catalogues.stored_with(*id).into_iter().for_each(|stored| premises.add_organization(stored.id));
            for transaction in Transaction::pack(catalogue.transactions(*id, &self.ids, self.registry.clock.now())?) {
                premises.commit(&self.registry, transaction).await?;
                // A new one is there from its first commit on.
                premises.add_organization(OrganizationId(self.ids.real(Counter::Organizations, id.get())));
            }
        }
        Ok(())
    }

    /// Prepares rows while the `previous` are written, and starts on them when those are done.
    async fn begin(
        &mut self,
        mut drafts: Vec<Draft>,
        previous: Option<Batch>,
        report: &mut impl FnMut(Event),
    ) -> Result<Option<Batch>> {
        let mut outcomes = BTreeMap::new();
        let commits = self.prepare(&mut drafts, &mut outcomes).await;
        if let Some(previous) = previous {
            self.finish(previous, report).await?;
        }
        let (registry, mut first_try, is_prepared) = (self.registry.clone(), JoinSet::new(), commits.is_ok());
        first_try.spawn(async move { commits?.apply(&registry).await });
        let batch = Batch { drafts, outcomes, first_try };
        // These may have no ids yet, and the next rows must not get theirs first.
        if is_prepared { Ok(Some(batch)) } else { self.finish(batch, report).await.map(|()| None) }
    }

    async fn finish(&mut self, batch: Batch, report: &mut impl FnMut(Event)) -> Result<()> {
        let Batch { mut drafts, mut outcomes, mut first_try } = batch;
        let mut outcome = first_try.join_next().await.transpose().map_err(Error::internal)?.unwrap_or(Ok(()));
        let (mut fruitless, mut least_left) = (0, usize::MAX);
        while matches!(outcome, Err(Error::Raced | Error::Taken(_) | Error::Unavailable(_)))
            && fruitless < MAX_FRUITLESS_TRIES
        {
            fruitless += 1;
            tokio::time::sleep(PAUSE * fruitless * fruitless).await;
            let another_try = async {
                let commits = self.prepare(&mut drafts, &mut outcomes).await?;
                let left = commits.independent.len() + commits.in_order.len();
                if left < least_left {
                    (least_left, fruitless) = (left, 0);
                }
                commits.apply(&self.registry).await
            };
            outcome = another_try.await;
        }
        outcome?;
        for draft in &drafts {
            match outcomes.get(&draft.line) {
                Some(Outcome::Created) => {
                    self.tally.created += 1;
                    self.tally.invited += usize::from(self.options.invite && draft.invitation().is_some());
                }
                Some(Outcome::Overwritten) => self.tally.overwritten += 1,
                Some(Outcome::Existing) | None => self.tally.existing += 1,
                Some(Outcome::Refused(error)) => {
                    self.tally.invalid += 1;
                    report(Event::Refused(draft.line, error));
                }
            }
        }
        drafts.last().into_iter().for_each(|last| report(Event::Reached(last.line)));
        Ok(())
    }

    /// `drafts` keep their hashes and ids, and `outcomes` what an earlier try may have written.
    async fn prepare(&mut self, drafts: &mut [Draft], outcomes: &mut BTreeMap<u64, Outcome>) -> Result<Commits> {
        self.hash(drafts).await?;
        let mut candidates = self.candidates(drafts).await?;
        if !candidates.lapsed.is_empty() {
            for lapsed in candidates.lapsed.values() {
                self.registry.clear_lapsed(lapsed).await?;
            }
            candidates = self.candidates(drafts).await?;
        }
        self.number(drafts).await?;
        let mut commits = Commits::default();
        for draft in drafts {
            let outcome = match (self.stage(draft, &candidates, &mut commits).await, outcomes.remove(&draft.line)) {
                (Ok((Outcome::Existing, id)), Some(Outcome::Created)) if id == draft.user.id => Outcome::Created,
                (Ok((Outcome::Existing, _)), Some(Outcome::Overwritten)) => Outcome::Overwritten,
                (Ok((outcome, _)), _) => outcome,
                (Err(error), _) => Outcome::Refused(of_row(error)?),
            };
            outcomes.insert(draft.line, outcome);
        }
        Ok(commits)
    }

    async fn hash(&self, drafts: &mut [Draft]) -> Result<()> {
        let hasher = &self.registry.hasher;
        let hashes: Vec<_> = (drafts.iter_mut())
            .map(|draft| async move {
                let hash = match &draft.secret {
                    Secret::ToHash(password) => hasher.hash(password).await?,
                    Secret::ToWrap(weak) => hasher.wrap(weak).await?,
                    Secret::Unsaid | Secret::Known(_) => return Ok(()),
                };
                draft.set_hash(hash);
                Ok(())
            })
            .collect();
        stream::iter(hashes).buffer_unordered(Hasher::cores().min(MAX_HASHES_AT_ONCE)).try_collect().await
    }

    /// Gives a list's new users their ids, in the order of the file.
    async fn number(&self, drafts: &mut [Draft]) -> Result<()> {
        let is_waiting =
            |draft: &&mut Draft| draft.user.id == UserId::UNASSIGNED && self.to_create.contains(&draft.line);
        let waiting: Vec<&mut Draft> = drafts.iter_mut().filter(is_waiting).collect();
        if !waiting.is_empty() {
            let first = self.registry.store.reserve_ids(Counter::Users, waiting.len() as u32).await?;
            waiting.into_iter().zip(first..).for_each(|(draft, id)| draft.user.id = UserId(id));
        }
        Ok(())
    }

    async fn stage(
        &mut self,
        draft: &mut Draft,
        candidates: &Candidates,
        commits: &mut Commits,
    ) -> Result<(Outcome, UserId)> {
        let (outcome, before, after) = match self.judge(draft, candidates).await? {
            Verdict::Keep(id) => return Ok((Outcome::Existing, id)),
            Verdict::Create => (Outcome::Created, None, draft.user.clone()),
            Verdict::Overwrite(change) => (Outcome::Overwritten, Some(change.0), change.1),
        };
        let lacks_an_id = UserId::new(after.id.get()).is_none()
            || after.account.as_ref().is_some_and(|account| is_provisional(account.id.get()));
        if lacks_an_id {
            return Err(Error::Malformed("This user changed while the import ran. Run it again.".to_owned()));
        }
        let before = before.as_ref();
        commits.premises.add_user(before, &after);
        let steps = self.transaction(draft, before, after.clone())?.into_steps(before, &after);
        let counts_an_admin = before.is_some_and(User::is_active_admin) != after.is_active_admin();
        if counts_an_admin || steps.len() > 1 { &mut commits.in_order } else { &mut commits.independent }.extend(steps);
        Ok((outcome, after.id))
    }

    fn transaction(&self, draft: &Draft, before: Option<&User>, mut user: User) -> Result<Transaction> {
        let (now, mut transaction) = (self.registry.clock.now(), Transaction::in_bulk());
        let as_exported = draft.record.updated_at.filter(|_| before.is_none() || self.archive.is_some());
        user.updated_at = as_exported.map_or(now, |moment| moment.0);
        user.version += 1;
        user.revision += 1;
        let mails = self.mails(draft, before, &user);
        user.note_invitation(&mails, now);
        transaction.write_user(before, Some(&user), now)?;

        transaction.audit(&AuditEntry::of_user(now, None, "user.imported", before, &user)?)?;
        for mail in mails {
            transaction.enqueue(&OutboxEntry::new(Task::Mail(mail), now)?)?;
        }
        if let Some(until) = user.pending_until.filter(|until| before.and_then(|it| it.pending_until) != Some(*until)) {
            transaction.enqueue(&OutboxEntry::new(Task::ExpireSignUp { user_id: user.id }, until)?)?;
        }
        if before.is_some_and(|before| before.password != user.password) {
            user.logins().keys().for_each(|name| transaction.forget_failures(name));
        }
        Ok(transaction)
    }

    fn mails(&self, draft: &Draft, before: Option<&User>, user: &User) -> Vec<Mail> {
        let Some(before) = before else {
            let invitation = draft.invitation().filter(|_| self.options.invite);
            return Vec::from_iter(invitation.map(|(kind, to)| Mail::new(user, kind, to)));
        };
        if self.completes_an_arrival(before) {
            return Vec::new();
        }
        let now = self.registry.clock.now();
        let owed = [
            (has_password_ended(draft, before, user), MailKind::PasswordEnded),
            (is_stranded(before, user), MailKind::Invitation),
        ];
        let owed = owed.into_iter().find_map(|(is_owed, kind)| is_owed.then_some(kind));
        let link = owed.zip(ways_in::owners_address(user, now)).map(|(kind, to)| Mail::new(user, kind, to));
        let mut notices = notices::of_change(before, user, None, now);
        notices.retain(|notice| !link.as_ref().is_some_and(|link| notices::is_told_by(notice, link)));
        link.into_iter().chain(notices).collect()
    }
}
