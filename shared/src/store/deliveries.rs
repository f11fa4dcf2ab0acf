//! A subscriber's deliveries by id, and a queue of those that are pending by when they are due.

use std::collections::BTreeMap;

use jiff::Timestamp;

use super::key::{deliveries_partition, queue_partition};
use super::read::Range;
use super::retry::condition_held;
use super::transaction::Condition;
use super::{Item, Key, Store, TTL, Transaction, decode, encode, number};
use crate::Result;
use crate::model::{AuditEntry, Delivery, Subscriber};

/// Stands for the due time, and sorts after every real one.
const HELD_BACK: &str = "LAST-";

fn place_in_queue(subscriber: Subscriber, delivery: Option<&Delivery>) -> BTreeMap<Key, Item> {
    let time = |it: &Delivery, due| if it.is_held_back() { HELD_BACK.to_owned() } else { AuditEntry::first_id_at(due) };
    let place = delivery.and_then(|it| Some(time(it, it.next_attempt_at?) + &it.id));
    let key = place.map(|place| Key::new(queue_partition(subscriber), place));
    key.map(|key| (key.clone(), key.to_item())).into_iter().collect()
}

impl Transaction {
    /// Loses the race if it is no longer as `before`. Only one that is over expires.
    pub(crate) fn write_delivery(
        &mut self,
        subscriber: Subscriber,
        before: Option<&Delivery>,
        after: &Delivery,
        now: Timestamp,
    ) -> Result<()> {
        let version = before.map_or(0, |before| before.version);
        let next = Delivery { version: version + 1, ..after.clone() };
        let mut item = encode(&Key::delivery(subscriber, &after.id), &next)?;
        if after.next_attempt_at.is_none() {
            item.insert(TTL.to_owned(), number((now + Delivery::KEPT_FOR).as_second()));
        }
        self.put(item, Some(Condition::at_version(version)));
        self.replace_items(place_in_queue(subscriber, before), place_in_queue(subscriber, Some(after)));
        Ok(())
    }

    pub(crate) fn delete_delivery(&mut self, subscriber: Subscriber, delivery: &Delivery) {
        self.delete(Key::delivery(subscriber, &delivery.id), None);
        self.replace_items(place_in_queue(subscriber, Some(delivery)), BTreeMap::new());
    }
}

impl Store {
    /// In the order of `ids`.
    pub(crate) async fn deliveries(&self, subscriber: Subscriber, ids: &[&str]) -> Result<Vec<Option<Delivery>>> {
        let keys: Vec<Key> = ids.iter().map(|id| Key::delivery(subscriber, id)).collect();
        let found = self.get_many(keys.clone()).await?;
        keys.iter().map(|key| found.item(key).cloned().map(decode).transpose()).collect()
    }

    pub(crate) async fn newest_deliveries(
        &self,
        subscriber: Subscriber,
        before: Option<&str>,
        limit: usize,
    ) -> Result<Vec<Delivery>> {
        let partition = &deliveries_partition(subscriber);
        self.records(Range { partition, after: before, backwards: true, limit: Some(limit), ..Range::default() }).await
    }

    /// The first places in the queue that are not held back, and the first that are.
    async fn first_places(&self, subscriber: Subscriber, before: &str, limit: usize) -> Result<[Vec<Key>; 2]> {
        let all = Range { partition: &queue_partition(subscriber), limit: Some(limit), ..Range::default() };
        let (timed, held_back) = tokio::try_join!(
            self.query_all(Range { before: Some(before), ..all }),
            self.query_all(Range { prefix: Some(HELD_BACK), ..all })
        )?;
        Ok([timed, held_back].map(|items| items.iter().filter_map(Key::of).collect()))
    }

    /// When the first in the queue is due.
    pub(crate) async fn next_delivery_at(&self, subscriber: Subscriber) -> Result<Option<Timestamp>> {
        let [timed, held_back] = self.first_places(subscriber, HELD_BACK, 1).await?;
        let due = timed.first().and_then(|place| AuditEntry::time_of(&place.sk));
        Ok(if held_back.is_empty() { due } else { Some(Timestamp::UNIX_EPOCH) })
    }

    /// Some of those that are due, oldest first.
    pub(crate) async fn due_deliveries(&self, subscriber: Subscriber, limit: usize) -> Result<Vec<Delivery>> {
        let end = AuditEntry::first_id_at(self.clock.now()) + "~";
        let places: Vec<Key> =
            self.first_places(subscriber, &end, limit).await?.concat().into_iter().take(limit).collect();
        let ids: Vec<&str> =
            places.iter().map(|place| place.sk.split_once('-').map_or(&*place.sk, |it| it.1)).collect();
        let mut due = Vec::new();
        for ((place, id), record) in places.iter().zip(&ids).zip(self.deliveries(subscriber, &ids).await?) {
            if place_in_queue(subscriber, record.as_ref()).contains_key(place) {
                due.extend(record);
                continue;
            }
            // A reader can see a place before its record. The condition keeps that one from going with the strays.
            let mut transaction = Transaction::default();
            transaction.check(Key::delivery(subscriber, id), Condition::at_version(record.map_or(0, |it| it.version)));
            transaction.delete(place.clone(), None);
            condition_held(self.commit(transaction).await)?;
        }
        due.sort_by(|a, b| a.id.cmp(&b.id));
        Ok(due)
    }

    /// Says whether that was all.
    pub(crate) async fn delete_some_deliveries(&self, subscriber: Subscriber) -> Result<bool> {
        for partition in &[queue_partition(subscriber), deliveries_partition(subscriber)] {
            if !self.delete_some(Range { partition, ..Range::default() }).await? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
