//! Where one subscriber stands: how far the audit log has been queued for it, and how its receiver is doing.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::{ApplicationId, Attempt, Delivery, OrganizationId};

/// So many failures in a row mean that the receiver is down, and not that it dislikes one event.
const DOWN_AFTER: u32 = 20;
const LONGEST_PAUSE: SignedDuration = SignedDuration::from_mins(10);
const HOPELESS_AFTER: SignedDuration = SignedDuration::from_hours(3 * 24);
/// Or an outage of Anagrafe's own, between two failures, would pass for three days of them.
const HOPELESS_FAILURES: u32 = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Subscriber {
    Bus,
    Webhook(OrganizationId, ApplicationId),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Feed {
    /// Every entry before this moment is queued.
    pub queued_until: Option<Timestamp>,
    /// `None` is at once.
    pub next_catch_up_at: Option<Timestamp>,
    pub catch_up: Option<CatchUp>,
    /// What last failed before this moment gets a fresh start.
    pub mended_at: Option<Timestamp>,
    pub paused_until: Option<Timestamp>,
    pub trouble: Option<Trouble>,
    /// What the above were found under.
    pub webhook_version: u64,
    /// When a worker first found its webhook gone.
    pub orphaned_at: Option<Timestamp>,
}

/// A reading of the audit log that is under way.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct CatchUp {
    pub began: Timestamp,
    pub organization: OrganizationId,
    /// The last entry of that organization that was read.
    pub after: Option<String>,
}

/// The failures since anything last got through.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Trouble {
    since: Timestamp,
    failures: u32,
    rounds: u32,
    oldest_event_at: Timestamp,
}

impl Feed {
    /// For a webhook that was changed or turned on again, which may have mended it.
    pub fn start_afresh(&mut self, webhook_version: u64, now: Timestamp) {
        let failed_from = self.trouble.as_ref().map(|trouble| trouble.oldest_event_at);
        let queued_until = self.queued_until.map(|until| failed_from.map_or(until, |from| from.min(until)));
        *self = Self { queued_until, mended_at: Some(now), webhook_version, ..Self::default() };
    }

    pub fn owes_a_fresh_start_to(&self, delivery: &Delivery) -> bool {
        let failed_at = delivery.last_attempt.as_ref().filter(|_| !delivery.is_delivered).map(|attempt| attempt.at);
        failed_at.zip(self.mended_at).is_some_and(|(failed_at, mended_at)| failed_at < mended_at)
    }

    pub fn note_round(&mut self, round: &[(Delivery, Attempt)], now: Timestamp) {
        let oldest_event_at = round.iter().map(|(delivery, _)| delivery.happened_at()).min().unwrap_or(now);
        let earlier = self.trouble.take().unwrap_or(Trouble { since: now, failures: 0, rounds: 0, oldest_event_at });
        if !round.iter().any(|(_, attempt)| attempt.got_through()) {
            self.trouble = Some(Trouble {
                failures: earlier.failures + round.len() as u32,
                rounds: earlier.rounds + 1,
                oldest_event_at: earlier.oldest_event_at.min(oldest_event_at),
                ..earlier
            });
        }
        let asked = round.iter().filter_map(|(_, attempt)| attempt.retry_after);
        self.paused_until = asked.chain(self.pause().map(|pause| now + pause)).max();
    }

    /// A receiver that is down gets one round now and then, however much waits for it.
    fn pause(&self) -> Option<SignedDuration> {
        let beyond = self.trouble.as_ref()?.failures.checked_sub(DOWN_AFTER)?;
        Some(SignedDuration::from_secs(5 << (beyond / 10).min(7)).min(LONGEST_PAUSE))
    }

    /// Every other round then, so that a heap of events which it refuses does not hide those that it would take.
    pub fn tries_the_newest(&self) -> bool {
        self.trouble.as_ref().is_some_and(|trouble| trouble.failures >= DOWN_AFTER && trouble.rounds % 2 == 0)
    }

    pub fn failed_rounds(&self) -> u32 {
        self.trouble.as_ref().map_or(0, |trouble| trouble.rounds)
    }

    pub fn is_hopeless(&self, now: Timestamp) -> bool {
        self.trouble.as_ref().is_some_and(|it| it.failures >= HOPELESS_FAILURES && it.since + HOPELESS_AFTER <= now)
    }
}
