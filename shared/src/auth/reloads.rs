//! When the secret may be read again. Each read is a paid call, and anybody can send a token that asks for one.

use jiff::{SignedDuration, Timestamp};

use crate::Result;

const PAUSE: SignedDuration = SignedDuration::from_secs(5);
/// After a reload that cut the pause short and found no rotation, none may do so for this long.
const DISTRUST: SignedDuration = SignedDuration::from_mins(1);
/// Covers a time in whole seconds, and two instances' clocks.
const CLOCK_SLACK: SignedDuration = SignedDuration::from_secs(2);

#[derive(Default)]
pub(super) struct Reloads {
    /// When it was, and how it went.
    last: Option<(Timestamp, Result<()>)>,
    last_false_alarm: Option<Timestamp>,
}

impl Reloads {
    /// How the last reload went, unless another is due. `claimed_use` is when an unknown key is said to have
    /// signed. Nobody has verified that, so it can only buy one early reload.
    pub(super) fn standing_outcome(&self, now: Timestamp, claimed_use: Option<Timestamp>) -> Option<Result<()>> {
        let (at, outcome) = self.pausing(now)?;
        let may_be_newer = claimed_use.is_some_and(|used| used >= *at - CLOCK_SLACK);
        let is_believed = self.last_false_alarm.is_none_or(|alarm| now >= alarm + DISTRUST);
        (outcome.is_err() || !may_be_newer || !is_believed).then(|| outcome.clone())
    }

    pub(super) fn note(&mut self, began_at: Timestamp, ended_at: Timestamp, outcome: Result<()>, found_rotation: bool) {
        if self.pausing(began_at).is_some() && !found_rotation {
            self.last_false_alarm = Some(began_at);
        }
        self.last = Some((ended_at, outcome));
    }

    fn pausing(&self, now: Timestamp) -> Option<&(Timestamp, Result<()>)> {
        self.last.as_ref().filter(|(at, _)| now < *at + PAUSE)
    }
}
