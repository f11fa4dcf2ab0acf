//! An operator's week. A slot's ends are date-times, of which only the time of day in UTC counts.
//! It may run past midnight, as an ordinary working day does in much of the world.

use jiff::civil::{DateTime, Time};
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::Label;
use crate::input::{Filled, FromText, Input, Reader, Refusal};
use crate::{Flaw, request};

const DAY: SignedDuration = SignedDuration::from_hours(24);

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct WorkingTime {
    monday: Vec<Slot>,
    tuesday: Vec<Slot>,
    wednesday: Vec<Slot>,
    thursday: Vec<Slot>,
    friday: Vec<Slot>,
    saturday: Vec<Slot>,
    sunday: Vec<Slot>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Slot {
    time: SlotTime,
    #[schema(value_type = String)]
    hub: Label,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct SlotTime {
    #[schema(value_type = String, format = DateTime)]
    start: Moment,
    #[schema(value_type = String, format = DateTime)]
    end: Moment,
}

/// In UTC, to the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Moment(Timestamp);

impl Moment {
    fn time_of_day(self) -> Time {
        Offset::UTC.to_datetime(self.0).time()
    }
}

impl SlotTime {
    /// From midnight in UTC. The end can lie in the next day.
    fn span(&self) -> (SignedDuration, SignedDuration) {
        let start = Time::MIN.duration_until(self.start.time_of_day());
        (start, start + until_next(self.start.time_of_day(), self.end.time_of_day()))
    }
}

/// More than nothing, and a day at most.
fn until_next(from: Time, to: Time) -> SignedDuration {
    from.duration_until(to) + if from < to { SignedDuration::ZERO } else { DAY }
}

/// A moment, and what the sender's own clock shows then.
#[derive(Clone, Copy)]
struct WrittenMoment {
    moment: Moment,
    clock: Time,
}

impl WrittenMoment {
    fn of(text: &str) -> Option<Self> {
        if text.contains("T24:00") {
            let early = Self::of(&text.replacen("T24:00", "T00:00", 1)).filter(|early| early.clock == Time::MIN)?;
            return Some(Self { moment: Moment(early.moment.0.checked_add(DAY).ok()?), ..early });
        }
        let local = || text.trim_end_matches(['Z', 'z']).parse::<DateTime>().ok();
        let exact = text.parse::<Timestamp>().ok().or_else(|| TimeZone::UTC.to_timestamp(local()?).ok())?;
        let utc =
            Some(Offset::UTC.to_datetime(exact)).filter(|utc| text.contains(['T', 't', ' ']) && utc.year() >= 1)?;
        let fraction = SignedDuration::from_nanos(utc.subsec_nanosecond().into());
        let clock = local().unwrap_or(utc).time().wrapping_sub(fraction);
        Some(Self { moment: Moment(exact.checked_sub(fraction).ok()?), clock })
    }
}

impl FromText for WrittenMoment {
    fn parse(text: &str) -> Result<Self, Refusal> {
        Self::of(text.trim())
            .ok_or_else(|| Refusal::invalid("Must be an ISO 8601 date and time, such as 2026-01-05T09:00:00Z."))
    }

    fn text_schema() -> Value {
        json!({"type": "string", "format": "date-time"})
    }
}

request! {
    struct WeekFields {
        monday: Day,
        tuesday: Day,
        wednesday: Day,
        thursday: Day,
        friday: Day,
        saturday: Day,
        sunday: Day,
    }

    struct SlotFields {
        time: SlotTime,
        hub: Filled<Label>,
    }

    struct TimeFields {
        start: WrittenMoment,
        end: WrittenMoment,
    }
}

impl TimeFields {
    /// One that runs past midnight in UTC gets an end that is less than a day after its start, so it can be sent back.
    fn into_slot_time(self) -> Option<SlotTime> {
        let (start, end) = (self.start.moment, self.end.moment);
        if start.time_of_day() < end.time_of_day() {
            return Some(SlotTime { start, end });
        }
        let length = until_next(start.time_of_day(), end.time_of_day());
        let ends_at_midnight = self.end.clock == Time::MIN && self.start.clock != Time::MIN;
        let is_in_order_where_sent = (self.start.clock < self.end.clock || ends_at_midnight)
            && until_next(self.start.clock, self.end.clock) == length;
        let next_end = Moment(start.0.checked_add(length).ok()?);
        (end == next_end || is_in_order_where_sent).then_some(SlotTime { start, end: next_end })
    }
}

impl Input for SlotTime {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        let advice = "A slot must start before it ends. If it runs past midnight, give its end the next day's date.";
        TimeFields::read(value, reader)?.into_slot_time().or_else(|| reader.refuse(Flaw::Invalid, advice))
    }

    fn schema() -> Value {
        <TimeFields as Input>::schema()
    }
}

#[derive(Clone)]
struct Day(Vec<Slot>);

impl Input for Day {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        let slots = Vec::<SlotFields>::read(value, reader)?;
        let mut spans: Vec<_> = slots.iter().map(|slot| slot.time.span()).collect();
        spans.sort();
        // The last one may reach round to the first.
        spans.extend(spans.first().map(|(start, end)| (*start + DAY, *end + DAY)));
        if spans.windows(2).any(|pair| pair[1].0 < pair[0].1) {
            return reader.refuse(Flaw::Invalid, "Slots of one day may touch, but not overlap.");
        }
        Some(Self(slots.into_iter().map(|slot| Slot { time: slot.time, hub: slot.hub.0 }).collect()))
    }

    fn when_absent(dialect: crate::input::Dialect) -> Option<Self> {
        Vec::<SlotFields>::when_absent(dialect).map(|_| Self(Vec::new()))
    }

    fn schema() -> Value {
        Vec::<SlotFields>::schema()
    }
}

impl Input for WorkingTime {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        let week = WeekFields::read(value, reader)?;
        Some(Self {
            monday: week.monday.0,
            tuesday: week.tuesday.0,
            wednesday: week.wednesday.0,
            thursday: week.thursday.0,
            friday: week.friday.0,
            saturday: week.saturday.0,
            sunday: week.sunday.0,
        })
    }

    fn schema() -> Value {
        <WeekFields as Input>::schema()
    }
}

impl WorkingTime {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}
