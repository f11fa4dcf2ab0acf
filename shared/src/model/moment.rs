//! A time as people write it.

use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use crate::input::{FromText, Refusal};

const DAY: SignedDuration = SignedDuration::from_hours(24);

/// In UTC unless it names an offset, and to the microsecond like the clock.
#[derive(Clone, Copy, Debug)]
pub struct Moment(pub Timestamp);

impl FromText for Moment {
    fn parse(text: &str) -> Result<Self, Refusal> {
        // 2026/01/31 is as clear as 2026-01-31.
        let text = text.trim().replacen('/', "-", 2);
        let without_offset = || TimeZone::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok();
        (text.parse::<Timestamp>().ok().or_else(without_offset))
            .filter(|moment| *moment >= Timestamp::UNIX_EPOCH)
            .and_then(|moment| Timestamp::from_microsecond(moment.as_microsecond()).ok())
            .map(Self)
            .ok_or_else(|| Refusal::invalid("Must be a date such as 2026-01-31 or 2026-01-31T09:00:00Z, from 1970 on."))
    }
}

/// The first instant past a time, or past the whole day of a date.
#[derive(Clone, Copy, Debug)]
pub struct EndOf(pub Timestamp);

impl FromText for EndOf {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let is_a_date = text.trim().len() <= "2026-01-31".len();
        let length = if is_a_date { DAY } else { SignedDuration::from_micros(1) };
        Moment::parse(text).map(|start| Self(start.0.checked_add(length).unwrap_or(start.0)))
    }
}

/// In UTC.
pub(crate) fn start_of_day(at: Timestamp) -> Timestamp {
    Timestamp::UNIX_EPOCH + SignedDuration::from_secs(at.as_second() - at.as_second().rem_euclid(DAY.as_secs()))
}
