//! An operator's week. A slot's ends are date-times, of which only the time of day in UTC counts.

use jiff::Timestamp;
use jiff::civil::{DateTime, Time};
use jiff::tz::{Offset, TimeZone};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::Label;
use crate::input::{Filled, FromText, Input, Reader, Refusal};
use crate::{Flaw, request};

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

impl FromText for Moment {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let text = text.trim();
        let without_offset = || TimeZone::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok();
        let has_a_time = text.contains(['T', 't', ' ']);
        (text.parse::<Timestamp>().ok().or_else(without_offset))
            .filter(|moment| has_a_time && Offset::UTC.to_datetime(*moment).year() >= 1)
            .and_then(|moment| {
                moment
                    .checked_sub(jiff::SignedDuration::from_nanos(
                        Offset::UTC.to_datetime(moment).subsec_nanosecond().into(),
                    ))
                    .ok()
            })
            .map(Self)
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
        start: Moment,
        end: Moment,
    }
}

impl Input for SlotTime {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        let TimeFields { start, end } = Input::read(value, reader)?;
        if start.time_of_day() >= end.time_of_day() {
            return reader.refuse(Flaw::Invalid, "A slot must start before it ends, by the time of day in UTC.");
        }
        Some(Self { start, end })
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
        let mut spans: Vec<_> =
            slots.iter().map(|slot| (slot.time.start.time_of_day(), slot.time.end.time_of_day())).collect();
        spans.sort();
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
