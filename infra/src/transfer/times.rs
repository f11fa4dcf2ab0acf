//! Times as databases and other products write them.

use anagrafe_core::Error;
use anagrafe_core::input::FromText;
use anagrafe_core::model::Moment;
use jiff::Timestamp;
use jiff::fmt::rfc2822;
use serde_json::Value;

use super::cells::is_blank;

/// `None` for an empty cell, and for the times that stand for one.
pub fn read(field: &str, value: &Value) -> Result<Option<Timestamp>, Error> {
    let text = value.as_str().map_or_else(|| value.to_string(), |text| text.trim().to_owned());
    if is_blank(value) || text == "0" || text.starts_with("0000-") || text.starts_with("0001-01-01") {
        return Ok(None);
    }
    if text.starts_with("9999-") || text == "infinity" {
        return Ok(Some(Timestamp::MAX));
    }
    if let Some(time) = since_1970(&text).or_else(|| rfc2822::DateTimeParser::new().parse_timestamp(&text).ok()) {
        return Ok(Some(time));
    }
    let text = text.replace(" UTC", "Z").replace(" +", "+").replace(" -", "-");
    Moment::parse(&text).map(|moment| Some(moment.0)).map_err(|refusal| refusal.of_field(field))
}

/// Seconds or milliseconds, by the digits that they have from 1973 to 2286. Other lengths may be dates.
fn since_1970(text: &str) -> Option<Timestamp> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let micro_digits = match whole.len() {
        9 | 10 => 6,
        12 | 13 => 3,
        _ => return None,
    };
    let is_a_number = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    let micros = format!("{whole}{fraction:0<micro_digits$.micro_digits$}").parse().ok().filter(|_| is_a_number)?;
    Timestamp::from_microsecond(micros).ok()
}
