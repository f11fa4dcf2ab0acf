//! What `firebase auth:export` calls CSV. It has no header, and escapes neither quotes, nor line breaks, nor the commas
//! of the claims at a row's end. So a row is known by the shape of its cells.

use std::io::BufRead;

use anagrafe_core::Error;
use serde_json::Value;

use super::Entry;
use crate::transfer::row::Row;

/// By their names in Firebase's JSON. Four providers have four cells each, which begin with the user's id there.
const NAMED: [(usize, &str); 11] = [
    (0, "localId"),
    (1, "email"),
    (VERIFIED, "emailVerified"),
    (3, "passwordHash"),
    (4, "salt"),
    (5, "displayName"),
    (6, "photoUrl"),
    (CREATED, "createdAt"),
    (CREATED + 1, "lastSignedInAt"),
    (25, "phoneNumber"),
    (DISABLED, "disabled"),
];
const PROVIDERS: [usize; 4] = [7, 11, 15, 19];
const VERIFIED: usize = 2;
const CREATED: usize = 23;
const DISABLED: usize = 26;
const CLAIMS: usize = 27;
const MAX_LINES_OF_A_ROW: usize = 10;

pub fn is_begun_by(opening: &[String]) -> bool {
    let lines: Vec<&str> = opening.iter().map(String::as_str).skip_while(|line| is_blank(line)).collect();
    (1..=lines.len().min(MAX_LINES_OF_A_ROW)).any(|count| cells(&lines[..count].join("\n")).is_some())
}

fn is_blank(line: &str) -> bool {
    line.trim_matches([',', ' ']).is_empty()
}

/// With `heeds_quotes`, a cell that begins with a quote runs to the next quote that a comma follows.
fn split(mut rest: &str, heeds_quotes: bool) -> Vec<String> {
    let mut cells = Vec::new();
    while cells.len() < CLAIMS {
        let quoted = rest.strip_prefix('"').filter(|_| heeds_quotes).and_then(|inner| inner.split_once("\","));
        let Some((cell, after)) = quoted.or_else(|| rest.split_once(',')) else {
            break;
        };
        cells.push(if quoted.is_some() { cell.replace("\"\"", "\"") } else { cell.to_owned() });
        rest = after;
    }
    let last = rest.trim_end().trim_end_matches(',');
    let inner = last.strip_prefix('"').and_then(|inner| inner.strip_suffix('"'));
    let is_json = |text: &&str| serde_json::from_str::<Value>(text).is_ok();
    cells.push(
        inner.map_or(last.to_owned(), |it| Some(it).filter(is_json).map_or(it.replace("\"\"", "\""), str::to_owned)),
    );
    cells
}

/// `None` unless they have a row's shape. Old files end before `disabled`.
fn cells(text: &str) -> Option<Vec<String>> {
    let is_flag = |cell: &String| ["true", "false", ""].iter().any(|word| cell.trim().eq_ignore_ascii_case(word));
    let is_time = |cell: &String| cell.trim().bytes().all(|byte| byte.is_ascii_digit());
    [split(text, true), split(text, false)].into_iter().find(|cells| {
        cells.len() >= DISABLED
            && !cells[0].is_empty()
            && !cells[..=VERIFIED].iter().any(|cell| cell.contains('\n'))
            && !cells[VERIFIED].is_empty()
            && is_flag(&cells[VERIFIED])
            && cells[CREATED].trim().len() >= "946684800000".len()
            && cells[CREATED..=CREATED + 1].iter().all(is_time)
            && cells.get(DISABLED).is_none_or(is_flag)
    })
}

fn row(cells: &[String]) -> Row {
    let named = NAMED.into_iter().chain([(CLAIMS, "customAttributes")]);
    let named = named.filter_map(|(index, name)| Some((name, Value::from(cells.get(index)?.replace('\n', " ")))));
    let providers = PROVIDERS.iter().map(|index| cells[*index].as_str()).filter(|id| !id.is_empty());
    let providers = providers.map(|id| serde_json::json!({"rawId": id})).collect();
    named.chain([("providerUserInfo", providers)]).collect()
}

pub fn read(text: impl BufRead) -> impl Iterator<Item = Result<Entry, Error>> {
    let mut lines = text.lines().zip(1..).peekable();
    std::iter::from_fn(move || {
        let (line, number) = lines.find(|(line, _)| !line.as_deref().is_ok_and(is_blank))?;
        let mut text = match line {
            Ok(text) => text,
            Err(error) => return Some(Err(Error::internal(error))),
        };
        for _ in 0..MAX_LINES_OF_A_ROW {
            if let Some(cells) = cells(&text) {
                return Some(Ok(Entry { number, row: Ok(row(&cells)) }));
            }
            match lines.next_if(|(line, _)| line.as_ref().is_ok_and(|line| cells(line).is_none())) {
                Some((Ok(more), _)) => text = format!("{text}\n{more}"),
                _ => break,
            }
        }
        let message = "These are not the cells of Firebase's CSV. Export as JSON, which escapes what users type.";
        Some(Ok(Entry { number, row: Err(Error::Malformed(message.to_owned())) }))
    })
}
