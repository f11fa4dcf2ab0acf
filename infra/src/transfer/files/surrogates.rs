//! JavaScript can cut a name in the middle of an emoji, and then writes JSON that no strict parser reads.

use std::io::{BufRead, Read};

use anyhow::Result;

use super::text::Text;

const REPLACEMENT: &[u8; 6] = br"\ufffd";
/// Any more are left for the parser to refuse.
const MAX_REPLACED: usize = 100_000;

/// Each escape of half a character becomes that of the replacement character.
pub fn replace_lone(json: &Text) -> Result<()> {
    let (mut reader, mut offset) = (json.reader()?, 0);
    let (mut lone, mut first_half) = (Vec::new(), None);
    while lone.len() < MAX_REPLACED {
        offset += reader.skip_until(b'\\')? as u64;
        let mut escape = [0; REPLACEMENT.len() - 1];
        let start = offset.saturating_sub(1);
        if reader.read_exact(&mut escape[..1]).is_err() {
            break;
        }
        let is_a_unit = escape[0] == b'u' && reader.read_exact(&mut escape[1..]).is_ok();
        offset += if is_a_unit { escape.len() as u64 } else { 1 };
        let unit = str::from_utf8(&escape[1..]).ok().and_then(|digits| u16::from_str_radix(digits, 16).ok());
        match (first_half.take(), unit) {
            (Some(first), Some(0xDC00..=0xDFFF)) if first + REPLACEMENT.len() as u64 == start => {}
            (first, unit) => {
                lone.extend(first);
                lone.extend(matches!(unit, Some(0xDC00..=0xDFFF)).then_some(start));
                first_half = matches!(unit, Some(0xD800..=0xDBFF)).then_some(start);
            }
        }
    }
    lone.into_iter().chain(first_half).try_for_each(|start| json.overwrite(start, REPLACEMENT))
}
