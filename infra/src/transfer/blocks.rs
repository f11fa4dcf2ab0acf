//! Columns that say whether a user may sign in, in either sense.

use anagrafe_core::Error;
use anagrafe_core::model::Status;
use jiff::Timestamp;
use serde_json::Value;

use super::cells::{has_happened, is_blank, yes_or_no};
use super::row::Header;
use super::times;

/// The first name of each is the one for `--column`. The others are simplified.
pub const NAMES: [(Block, &[&str]); 7] = [
    (Block::Unless(Status::Disabled), &["active", "isactive", "enabled", "isenabled", "accountenabled", "attivo"]),
    (Block::Unless(Status::Locked), &["accountnonlocked"]),
    (
        Block::If(Status::Disabled),
        &[
            "blocked",
            "isblocked",
            "blockedat",
            "disabled",
            "isdisabled",
            "disabledat",
            "banned",
            "isbanned",
            "bannedat",
            "suspended",
            "issuspended",
            "suspendedat",
            "inactive",
            "isinactive",
            "deactivated",
            "deactivatedat",
            "bloccato",
        ],
    ),
    (Block::If(Status::Locked), &["locked", "islocked", "lockedat"]),
    (Block::If(Status::Deleted), &["deleted", "isdeleted", "deletedat"]),
    (Block::Until(Status::Disabled), &["blocked_until", "banneduntil", "disableduntil", "suspendeduntil"]),
    (Block::Until(Status::Locked), &["locked_until", "lockoutend", "lockoutenddateutc"]),
];
/// Parts of a header whose yes shuts a user out.
const SHUTTING: [&str; 21] = [
    "archiv",
    "remov",
    "terminat",
    "disab",
    "lock",
    "bann",
    "suspen",
    "delet",
    "expir",
    "inactiv",
    "deactiv",
    "frozen",
    "revoked",
    "denied",
    "discard",
    "erased",
    "blacklist",
    "bloccat",
    "sospes",
    "gesperrt",
    "bloqu",
];
/// And of one whose yes lets them in.
const ADMITTING: [&str; 8] = ["activ", "attiv", "aktiv", "enabled", "abilitat", "approved", "canlogin", "cansignin"];

/// What a user's status is, and when.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Block {
    Unless(Status),
    /// The cell says yes, or since when.
    If(Status),
    Until(Status),
}

impl Block {
    /// `None` for a cell that says nothing.
    pub fn status(self, name: &str, cell: &Value, now: Timestamp) -> Result<Option<Status>, Error> {
        if is_blank(cell) {
            return Ok(None);
        }
        let (status, holds) = match self {
            Self::Unless(status) => {
                (status, !yes_or_no(cell).ok_or_else(|| Error::invalid(name, "Must be true or false."))?)
            }
            Self::If(status) => (status, has_happened(name, cell)?),
            Self::Until(status) => (status, times::read(name, cell)?.is_some_and(|until| now < until)),
        };
        Ok(Some(if holds { status } else { Status::Active }))
    }

    /// The field for `--column`, if the header says the opposite of this block.
    pub fn correction_for(self, header: &Header) -> Option<&'static str> {
        match (self, does_yes_shut_out(header)?) {
            (Self::Unless(_), true) => Some("blocked"),
            (Self::If(_), false) => Some("active"),
            _ => None,
        }
    }
}

/// For a cell that holds a word such as `suspended`.
pub fn names_a_block(cell: &Value) -> bool {
    cell.as_str().is_some_and(|word| word.len() <= 20 && does_yes_shut_out(&Header::new(word)) == Some(true))
}

/// `None` for a header that speaks of neither.
pub fn does_yes_shut_out(header: &Header) -> Option<bool> {
    let (key, words) = (header.key(), header.words());
    let has = |stems: &[&str]| stems.iter().any(|stem| key.contains(stem));
    let is_negated = words
        .iter()
        .any(|word| ["not", "non", "no"].contains(&word.as_str()) || word.starts_with("un") && word != "until");
    match has(&SHUTTING) || words.iter().any(|word| ["ban", "spam", "closed"].contains(&word.as_str())) {
        true => Some(!is_negated),
        false => has(&ADMITTING).then_some(is_negated),
    }
}
