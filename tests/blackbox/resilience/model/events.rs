//! Subscribers that fail, behind a stream that loses records. In the end each must have just what happened.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::World;
use crate::support::*;

pub struct Subscribers {
    /// Each with its organization, unless it is for all.
    webhooks: Vec<(Option<u64>, Webhook)>,
    /// The audit entries from before they were all there.
    earlier: BTreeSet<String>,
}

fn number(attribute: &Value) -> u64 {
    attribute["N"].as_str().unwrap().parse().unwrap()
}

/// Each entry's id, with its organization.
fn audit_log(items: &Items) -> impl Iterator<Item = (&String, u64)> {
    let entries = items.iter().filter(|((partition, _), _)| partition.starts_with("AUDIT#"));
    entries.map(|((_, id), item)| (id, number(&item["organization_id"])))
}

/// Only the bus and the first three webhooks outlast the run.
fn is_pending_or_orphaned((partition, key): &(String, String), _: &Value) -> bool {
    let subscriber = partition.strip_prefix("DELIVERIES#").or((partition == "FEEDS").then_some(key));
    partition.starts_with("QUEUE#") || subscriber.is_some_and(|it| !["BUS", "1#1", "2#2", "1#3"].contains(&it))
}

impl Subscribers {
    pub async fn of(world: &World, seed: u64) -> Self {
        let webhooks = vec![
            (Some(1), world.admin.subscribe(json!({})).await),
            (Some(2), world.rivals[0].subscribe(json!({})).await),
            (None, world.admin.subscribe(json!({"all_organizations": true})).await),
        ];
        for (number, (_, webhook)) in (0..).zip(&webhooks) {
            let mut random = fastrand::Rng::with_seed(seed + number);
            let failures =
                [Reply::Status(500), Reply::Garbage, Reply::HangUp, Reply::With(429, "retry-after: 1".into())];
            webhook.answers_by(move |_| match random.u32(..200) {
                0 => Reply::Hang,
                1..40 => random.choice(failures.clone()).unwrap(),
                _ => Reply::Status(200),
            });
        }
        Self { webhooks, earlier: audit_log(&world.app.items().await).map(|(id, _)| id.clone()).collect() }
    }

    /// Never returns. Some workers die at their work.
    pub async fn keep_up(app: &TestApp, seed: u64) {
        let (mut random, mut workers) = (fastrand::Rng::with_seed(seed), tokio::task::JoinSet::new());
        loop {
            match random.u32(..40) {
                0 => workers.abort_all(),
                1..8 => app.lose_the_stream(),
                _ => drop([workers.spawn(app.stack.events().announce()), workers.spawn(app.stack.events().sweep())]),
            }
            tokio::time::sleep(Duration::from_millis(200)).await;
            while workers.try_join_next().is_some() {}
        }
    }

    pub async fn assert_they_have_it_all(&self, app: &TestApp) {
        assert!(self.webhooks.iter().any(|(_, it)| it.calls().iter().any(|call| !call.was_taken)), "none failed");
        self.webhooks.iter().for_each(|(_, webhook)| webhook.answers(Reply::Status(200)));
        let items = app.drain(is_pending_or_orphaned, async || app.deliver_after(HOUR).await).await;
        // An erased organization's log is gone, with whatever of it was not delivered yet.
        let lasting = |mut events: Vec<Value>| {
            events
                .retain(|it| items.contains_key(&(format!("ORG#{}", it["data"]["organization_id"]), "ORG".to_owned())));
            events
        };
        let on_the_bus = lasting(pluck(&app.bus().await.into(), "detail"));
        let taken = self.webhooks.iter().map(|(home, webhook)| (*home, lasting(webhook.events())));
        for (home, events) in taken.chain([(None, on_the_bus.clone())]) {
            let mut by_id = BTreeMap::new();
            for event in &events {
                assert_eq!(*by_id.entry(event["data"]["id"].as_str().unwrap()).or_insert(event), event);
            }
            let owed = audit_log(&items).filter(|(_, organization)| home.is_none_or(|home| home == *organization));
            let owed: BTreeSet<&str> = owed.map(|(id, _)| id.as_str()).collect();
            assert!(by_id.keys().all(|id| owed.contains(id)), "{home:?} was told of what it must not be");
            assert!(owed.iter().all(|id| by_id.contains_key(id) || self.earlier.contains(*id)), "{home:?} lacks one");
        }
        for (_, webhook) in &self.webhooks {
            assert!(
                webhook.calls().iter().all(|it| it.is_signed_by(&webhook.secret) && it.event["data"]["id"] == it.id())
            );
        }
        assert_they_add_up_to_the_records(&on_the_bus, &items);
    }
}

/// A refused change would show as a revision that no record has, or as two events that each made the same one.
fn assert_they_add_up_to_the_records(events: &[Value], items: &Items) {
    let mut made: BTreeMap<u64, BTreeMap<u64, &Value>> = BTreeMap::new();
    let is_a_change = |event: &&Value| event["data"]["fields"] != json!([]) || event["type"] == "user.erased";
    for event in events.iter().filter(|event| event["data"]["user_id"].is_u64()).filter(is_a_change) {
        let (user, revision) =
            (event["data"]["user_id"].as_u64().unwrap(), event["data"]["revision"].as_u64().unwrap());
        assert_eq!(*made.entry(user).or_default().entry(revision).or_insert(event), event);
    }
    let stored = items.iter().filter(|((_, kind), _)| kind == "USER");
    let mut stored: BTreeMap<u64, u64> =
        stored.map(|(_, user)| (number(&user["id"]), number(&user["revision"]))).collect();
    for (user, revisions) in made {
        let (last, event) = revisions.last_key_value().unwrap();
        assert!(revisions.keys().copied().eq(1..=*last), "user {user} lacks a revision");
        assert_eq!(stored.remove(&user), Some(*last).filter(|_| event["type"] != "user.erased"), "user {user}");
    }
    assert!(stored.is_empty(), "nobody was told of {stored:?}");
}
