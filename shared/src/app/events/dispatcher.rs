//! Working on subscribers' feeds: on those that new entries are for, and on those that are due.

use std::collections::BTreeSet;
use std::time::Duration;

use futures_util::{StreamExt, TryStreamExt, stream};
use jiff::{SignedDuration, Timestamp};
use tokio::time::Instant;

use super::catch_up::CATCH_UP_EVERY;
use crate::app::App;
use crate::model::{AuditEntry, Delivery, Event, Feed, OrganizationId, Subscriber, Webhook};
use crate::outbound::RECEIVERS_DEADLINE;
use crate::store::HeldFeed;
use crate::{AuditKey, Result};

/// What a round that begins just before the end of a budget may still take.
pub const MARGIN: Duration = RECEIVERS_DEADLINE.saturating_mul(2);
/// Each can have ten connections open, and a function 1,024.
const FEEDS_AT_ONCE: usize = 64;
const AFTER_AN_OUTAGE: SignedDuration = SignedDuration::from_secs(5);
/// Lambda's own limit.
const LONGEST_INVOCATION: SignedDuration = SignedDuration::from_mins(15);

/// Carries events to EventBridge.
pub trait Bus: Send + Sync {
    /// At most ten. It gives what became of each, in their order. The reasons are logged.
    fn publish(&self, events: &[Delivery]) -> impl Future<Output = Vec<Result<(), String>>> + Send;
}

/// A subscriber, as it is now.
pub(super) enum Receiver {
    Bus,
    Webhook(Box<Webhook>),
}

impl Receiver {
    pub fn subscriber(&self) -> Subscriber {
        match self {
            Self::Bus => Subscriber::Bus,
            Self::Webhook(webhook) => webhook.subscriber(),
        }
    }

    /// The bus belongs to whoever owns the table.
    pub fn event_of(&self, entry: &AuditEntry) -> Option<Event> {
        match self {
            Self::Bus => Some(Event::of(entry)),
            Self::Webhook(webhook) => webhook.event_of(entry),
        }
    }
}

enum Found {
    Open(Receiver),
    /// Its place in the log stays where it is.
    Resting,
    Deleted,
}

/// Any number can work side by side.
pub struct Dispatcher<B> {
    pub(super) app: App,
    pub(super) bus: Option<B>,
}

impl App {
    /// Whether new audit entries may be worth announcing.
    pub async fn has_subscribers(&self) -> Result<bool> {
        self.store().has_any_feed().await
    }
}

impl<B: Bus> Dispatcher<B> {
    pub fn new(app: App, bus: Option<B>) -> Self {
        Self { app, bus }
    }

    /// For the only process over a table, as it starts: it waits for no worker that died, and misses nothing.
    pub async fn resume(&self) -> Result<()> {
        self.app.store().free_feeds().await
    }

    /// Queues entries that the stream has shown, and delivers them. It starts nothing new after `budget`.
    pub async fn announce(&self, keys: &[AuditKey], budget: Duration) -> Result<()> {
        let (deadline, store) = (Instant::now() + budget, self.app.store());
        let entries = &store.audit_entries(keys).await?;
        let homes: BTreeSet<_> = entries.iter().map(|it| it.organization_id).chain([OrganizationId::FIRST]).collect();
        let webhooks = stream::iter(homes).map(|home| store.entries::<Webhook>(home)).buffered(FEEDS_AT_ONCE);
        let webhooks = webhooks.try_concat().await?.into_iter().filter(Webhook::is_enabled).map(Box::new);
        let receivers: Vec<_> = self.bus.iter().map(|_| Receiver::Bus).chain(webhooks.map(Receiver::Webhook)).collect();
        // All are queued before any receiver is called, so that the sweep finds those whose turn does not come.
        let queued = each(receivers, |receiver| async move {
            if !self.app.queue(&receiver, &Feed::default(), entries).await? {
                return Ok(None);
            }
            store.wake_feed(receiver.subscriber()).await.map(|()| Some(receiver.subscriber()))
        })
        .await;
        let worked = self.work_on_all(queued.iter().flatten().flatten().copied().collect(), deadline).await;
        queued.into_iter().try_for_each(|outcome| outcome.map(drop)).and(worked)
    }

    /// Retries and catches up for every subscriber that is due, and starts nothing new after `budget`.
    pub async fn sweep(&self, budget: Duration) -> Result<()> {
        let (deadline, store) = (Instant::now() + budget, self.app.store());
        let mut feeds = store.feeds(self.app.now()).await?;
        if self.bus.is_some() && !feeds.iter().any(|(subscriber, _)| *subscriber == Subscriber::Bus) {
            store.wake_feed(Subscriber::Bus).await?;
            feeds.push((Subscriber::Bus, true));
        }
        let due = feeds.into_iter().filter_map(|(subscriber, is_due)| is_due.then_some(subscriber)).collect();
        self.work_on_all(due, deadline).await
    }

    async fn work_on_all(&self, subscribers: Vec<Subscriber>, deadline: Instant) -> Result<()> {
        each(subscribers, |subscriber| self.work_on(subscriber, deadline)).await.into_iter().collect()
    }

    /// It leaves a feed that another worker holds to that one.
    async fn work_on(&self, subscriber: Subscriber, deadline: Instant) -> Result<()> {
        let store = self.app.store();
        while let Some(left) = deadline.checked_duration_since(Instant::now())
            && let Some(mut held) = store.take_feed(subscriber, self.app.now() + (left + MARGIN)).await?
        {
            let due_at = Box::pin(self.work(&mut held, deadline)).await;
            let was_woken =
                store.release_feed(&held, due_at.clone().unwrap_or(self.app.now() + AFTER_AN_OUTAGE)).await?;
            if !due_at.map(|_| was_woken)? {
                break;
            }
        }
        Ok(())
    }

    /// Gives when there is more to do.
    async fn work(&self, held: &mut HeldFeed, deadline: Instant) -> Result<Timestamp> {
        let (app, subscriber, feed) = (&self.app, held.subscriber, &mut held.feed);
        while Instant::now() < deadline {
            let receiver = match self.find(subscriber).await? {
                Found::Open(receiver) => receiver,
                Found::Deleted => match self.clear_away(subscriber, feed).await? {
                    Some(due_at) => return Ok(due_at),
                    None => continue,
                },
                Found::Resting => {
                    feed.webhook_version = 0;
                    return Ok(app.now() + CATCH_UP_EVERY);
                }
            };
            if let Receiver::Webhook(webhook) = &receiver
                && webhook.version != feed.webhook_version
            {
                feed.start_afresh(webhook.version, app.now());
            }
            let first_due = app.store().next_delivery_at(subscriber).await?;
            feed.trouble.take_if(|_| first_due.is_none());
            let round_at = first_due.map(|due| feed.paused_until.map_or(due, |until| until.max(due)));
            let (now, catch_up_at) = (app.now(), feed.next_catch_up_at.unwrap_or(Timestamp::MIN));
            if catch_up_at <= now {
                app.catch_up(&receiver, feed).await?;
            }
            match round_at {
                Some(round_at) if round_at <= now => self.send_round(&receiver, feed).await?,
                _ if catch_up_at <= now => {}
                _ => return Ok(round_at.map_or(catch_up_at, |round_at| round_at.min(catch_up_at))),
            }
        }
        Ok(app.now())
    }

    /// Gives when to look again, or `None` if there is more to remove now. Whoever read the webhook before its deletion
    /// may still write a delivery, and only the feed leads to that. So the feed goes after a last look, once none can.
    async fn clear_away(&self, subscriber: Subscriber, feed: &mut Feed) -> Result<Option<Timestamp>> {
        let (store, began) = (self.app.store(), self.app.now());
        let last_look_at = *feed.orphaned_at.get_or_insert(began) + LONGEST_INVOCATION;
        if !store.delete_some_deliveries(subscriber).await? {
            return Ok(None);
        }
        if began >= last_look_at {
            store.delete_feed(subscriber).await?;
        }
        Ok(Some(last_look_at))
    }

    /// Read for each round, so that a change to a webhook holds from the next.
    async fn find(&self, subscriber: Subscriber) -> Result<Found> {
        let Subscriber::Webhook(home, id) = subscriber else {
            return Ok(self.bus.as_ref().map_or(Found::Resting, |_| Found::Open(Receiver::Bus)));
        };
        Ok(match self.app.store().webhook_and_standing(home, id).await? {
            Some((webhook, standing)) if webhook.is_enabled() && standing.is_open => {
                Found::Open(Receiver::Webhook(Box::new(webhook)))
            }
            Some(_) => Found::Resting,
            None => Found::Deleted,
        })
    }
}

/// Side by side. One that fails stops no other.
async fn each<T, F: Future>(all: Vec<T>, work: impl Fn(T) -> F) -> Vec<F::Output> {
    stream::iter(all).map(work).buffer_unordered(FEEDS_AT_ONCE).collect().await
}
