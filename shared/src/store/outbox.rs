use aws_sdk_dynamodb::operation::update_item::builders::UpdateItemFluentBuilder;
use futures_util::future::try_join_all;
use jiff::Timestamp;

use super::key::{OUTBOX_SHARDS, bulk_partition, outbox_partition};
use super::read::Range;
use super::retry::{condition_held, send};
use super::{Key, Store, Transaction, decode, encode, number, text};
use crate::model::{Bulk, OutboxEntry, Task};
use crate::{Result, random};

impl Transaction {
    /// For one of very many changes. What it leaves in the outbox comes after everything else.
    pub(crate) fn in_bulk() -> Self {
        Self { is_bulk: true, ..Self::default() }
    }

    pub(crate) fn enqueue(&mut self, entry: &OutboxEntry) -> Result<()> {
        let entry = if self.is_bulk { &entry.in_bulk() } else { entry };
        self.put(encode(&Key::outbox(&entry.id), entry)?, None);
        Ok(())
    }

    /// For a job that clears away after a deletion: now, and again for what was being written meanwhile.
    pub(crate) fn enqueue_twice(&mut self, task: &Task, now: Timestamp) -> Result<()> {
        let first = OutboxEntry::new(task.clone(), now)?;
        self.enqueue(&first)?;
        self.enqueue(&first.second_look()?)
    }
}

impl Store {
    pub(crate) async fn outbox_entry(&self, id: &str) -> Result<Option<OutboxEntry>> {
        self.get(&Key::outbox(id)).await
    }

    /// Some of the entries that are due, oldest first, and the id to go on from if there may be more.
    pub(crate) async fn due_entries(
        &self,
        now: Timestamp,
        after: Option<&str>,
    ) -> Result<(Vec<OutboxEntry>, Option<String>)> {
        self.due_in(&(0..OUTBOX_SHARDS).map(outbox_partition).collect::<Vec<_>>(), now, after).await
    }

    /// The same, of those that were queued in bulk.
    pub(crate) async fn due_in_bulk(
        &self,
        bulk: Bulk,
        now: Timestamp,
        after: Option<&str>,
    ) -> Result<(Vec<OutboxEntry>, Option<String>)> {
        self.due_in(&[bulk_partition(bulk)], now, after).await
    }

    async fn due_in(
        &self,
        shards: &[String],
        now: Timestamp,
        after: Option<&str>,
    ) -> Result<(Vec<OutboxEntry>, Option<String>)> {
        let end = OutboxEntry::id_after(now);
        let range = Range { before: Some(&end), after, limit: Some(50), ..Range::default() };
        let slices = try_join_all(shards.iter().map(|partition| self.query(Range { partition, ..range }))).await?;
        let resume = slices.iter().filter_map(|slice| slice.last.clone()).min();
        let mut entries = Vec::new();
        for item in slices.into_iter().flat_map(|slice| slice.items) {
            // An entry that this release cannot read must not hold up the others.
            match decode::<OutboxEntry>(item) {
                Ok(entry) if resume.as_ref().is_none_or(|end| entry.id <= *end) => entries.push(entry),
                Ok(_) => {}
                Err(error) => tracing::error!(cause = error.cause(), "an outbox entry was skipped"),
            }
        }
        entries.sort_by(|a, b| a.id.cmp(&b.id));
        Ok((entries, resume))
    }

    fn hold_until(&self, entry: &OutboxEntry, until: Timestamp) -> UpdateItemFluentBuilder {
        (self.client.update_item().table_name(&self.table).set_key(Some(Key::outbox(&entry.id).to_item())))
            .expression_attribute_values(":until", number(until.as_millisecond()))
    }

    /// Takes the entry for one worker. False if another got it first.
    pub(crate) async fn lease(&self, entry: &OutboxEntry, now: Timestamp, until: Timestamp) -> Result<bool> {
        // The holder lets a repeat succeed after a lost answer.
        let update =
            (self.hold_until(entry, until).update_expression("SET not_before = :until, lease_holder = :holder"))
                .condition_expression("not_before <= :now OR lease_holder = :holder")
                .expression_attribute_values(":now", number(now.as_millisecond()))
                .expression_attribute_values(":holder", text(random::nonce()?));
        condition_held(send(|| update.clone().send()).await)
    }

    pub(crate) async fn postpone(&self, entry: &OutboxEntry, until: Timestamp, failures: u32) -> Result<()> {
        let update = (self.hold_until(entry, until).update_expression("SET not_before = :until, attempts = :attempts"))
            .condition_expression("attribute_exists(pk)")
            .expression_attribute_values(":attempts", number(failures));
        condition_held(send(|| update.clone().send()).await).map(drop)
    }

    pub(crate) async fn finish(&self, entry: &OutboxEntry) -> Result<()> {
        self.delete_item(&Key::outbox(&entry.id)).await
    }
}
