//! The item that says when a subscriber next needs work, and who is doing it.
//!
//! Whoever queues a delivery wakes the feed, and then tries to take it. If another worker holds it, that one learns of
//! the waking as it lets go. So a delivery never waits for the sweep because of a race.

use aws_sdk_dynamodb::operation::update_item::builders::UpdateItemFluentBuilder;
use aws_sdk_dynamodb::types::{AttributeValue, ReturnValue};
use jiff::{SignedDuration, Timestamp};

use super::key::FEEDS;
use super::read::Range;
use super::retry::{condition_held, send};
use super::{Item, Key, Store, Transaction, number, number_in, text};
use crate::model::{Feed, Subscriber};
use crate::{Error, Result, random};

/// A reader can see a new feed before its webhook, and would take that for deleted.
const FIRST_DUE_IN: SignedDuration = SignedDuration::from_mins(1);

/// A feed that one worker holds.
pub(crate) struct HeldFeed {
    pub subscriber: Subscriber,
    pub feed: Feed,
    holder: String,
    until: Timestamp,
}

fn millisecond(at: Timestamp) -> AttributeValue {
    number(at.as_millisecond())
}

impl Transaction {
    /// It replaces an orphaned one, which an import that is run again can meet.
    pub(crate) fn open_feed(&mut self, subscriber: Subscriber, now: Timestamp) {
        let mut item = Key::feed(subscriber).to_item();
        item.insert("due_at".to_owned(), millisecond(now + FIRST_DUE_IN));
        self.put(item, None);
    }
}

impl Store {
    pub(crate) async fn has_any_feed(&self) -> Result<bool> {
        Ok(!self.query_all(Range { partition: FEEDS, limit: Some(1), ..Range::default() }).await?.is_empty())
    }

    /// Every subscriber, and whether its feed is due and free. Whoever has waited longest comes first.
    pub(crate) async fn feeds(&self, now: Timestamp) -> Result<Vec<(Subscriber, bool)>> {
        let mut items = self.query_all(Range { partition: FEEDS, ..Range::default() }).await?;
        let ready_at = |item: &Item| number_in::<i64>(item, "due_at").max(number_in(item, "held_until"));
        items.sort_by_cached_key(ready_at);
        let read = |item: &Item| Some((Key::of(item)?.subscriber()?, ready_at(item) <= Some(now.as_millisecond())));
        Ok(items.iter().filter_map(read).collect())
    }

    fn update_feed(&self, subscriber: Subscriber, expression: &str) -> UpdateItemFluentBuilder {
        (self.client.update_item().table_name(&self.table).set_key(Some(Key::feed(subscriber).to_item())))
            .update_expression(expression)
    }

    /// It makes the feed if there is none, so that what was queued for a deleted webhook is cleared away too.
    pub(crate) async fn wake_feed(&self, subscriber: Subscriber) -> Result<()> {
        let update = self.update_feed(subscriber, "SET due_at = :zero").expression_attribute_values(":zero", number(0));
        send(|| update.clone().send()).await.map(drop)
    }

    /// `None` if another holds it. It is due again at `until`, should the holder die.
    pub(crate) async fn take_feed(&self, subscriber: Subscriber, until: Timestamp) -> Result<Option<HeldFeed>> {
        let holder = random::nonce()?;
        // The holder lets a repeat succeed after a lost answer.
        let update = (self.update_feed(subscriber, "SET due_at = :until, held_until = :until, holder = :holder"))
            .condition_expression(
                "attribute_exists(pk) AND (attribute_not_exists(held_until) OR held_until <= :now OR holder = :holder)",
            )
            .expression_attribute_values(":until", millisecond(until))
            .expression_attribute_values(":now", millisecond(self.clock.now()))
            .expression_attribute_values(":holder", text(&holder))
            .return_values(ReturnValue::AllNew);
        let stored = match send(|| update.clone().send()).await {
            Err(Error::Raced) => return Ok(None),
            answer => answer?.attributes.and_then(|mut item| item.remove("feed")),
        };
        // One that cannot be read starts again from the audit log.
        let feed = stored.and_then(|stored| serde_dynamo::from_attribute_value(stored).ok()).unwrap_or_default();
        Ok(Some(HeldFeed { subscriber, feed, holder, until }))
    }

    /// Says whether it was woken meanwhile. It is then due at once.
    pub(crate) async fn release_feed(&self, held: &HeldFeed, due_at: Timestamp) -> Result<bool> {
        let feed: AttributeValue = serde_dynamo::to_attribute_value(&held.feed).map_err(Error::internal)?;
        let release = |expression| {
            (self.update_feed(held.subscriber, expression).expression_attribute_values(":feed", feed.clone()))
                .expression_attribute_values(":holder", text(&held.holder))
        };
        let undisturbed = (release("SET feed = :feed, due_at = :due REMOVE held_until"))
            .condition_expression("holder = :holder AND due_at = :until")
            .expression_attribute_values(":due", millisecond(due_at))
            .expression_attribute_values(":until", millisecond(held.until));
        if condition_held(send(|| undisturbed.clone().send()).await)? {
            return Ok(false);
        }
        let woken = release("SET feed = :feed REMOVE held_until").condition_expression("holder = :holder");
        condition_held(send(|| woken.clone().send()).await)
    }

    /// Only where no worker can be alive. Each catches up at once, since it may have missed the stream.
    pub(crate) async fn free_feeds(&self) -> Result<()> {
        for mut item in self.query_all(Range { partition: FEEDS, ..Range::default() }).await? {
            item.retain(|name, _| name != "held_until" && name != "due_at");
            if let Some(AttributeValue::M(feed)) = item.get_mut("feed") {
                feed.retain(|name, _| name != "next_catch_up_at" && name != "catch_up");
            }
            self.put_item(item).await?;
        }
        Ok(())
    }

    pub(crate) async fn delete_feed(&self, subscriber: Subscriber) -> Result<()> {
        self.delete_item(&Key::feed(subscriber)).await
    }
}
