//! The passwords that a guesser tries first.

use super::short_hash;
use crate::model::{Email, Password, User, fold, shown};

/// Sorted short hashes.
const COMMON: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/common-passwords"));

/// Why a password is refused. The API says it in English, and a page in its own language.
#[derive(Clone, Copy)]
pub(crate) enum Weakness {
    Pattern,
    Common,
    OwnName,
    Unchanged,
}

impl Weakness {
    pub(crate) const ALL: [Self; 4] = [Self::Pattern, Self::Common, Self::OwnName, Self::Unchanged];

    pub(crate) fn in_english(self) -> &'static str {
        match self {
            Self::Pattern => "This password is only a repetition or a sequence: choose another.",
            Self::Common => "This is one of the most common passwords: choose another.",
            Self::OwnName => "This password is the account's own name or e-mail address: choose another.",
            Self::Unchanged => "This is the password that must be changed: choose another.",
        }
    }

    pub(crate) fn in_italian(self) -> &'static str {
        match self {
            Self::Pattern => "Questa password è solo una ripetizione o una sequenza: scegline un’altra.",
            Self::Common => "È una delle password più comuni: scegline un’altra.",
            Self::OwnName => "Questa password è il nome o l’indirizzo dell’account: scegline un’altra.",
            Self::Unchanged => "È proprio la password da cambiare: scegline un’altra.",
        }
    }
}

/// Why `password` is too easy to guess for `user`, if it is. Letter case and surrounding spaces do not help.
pub(crate) fn weakness(password: &Password, user: &User) -> Option<Weakness> {
    let text = fold(password.as_attempt().as_typed());
    if is_pattern(&text.chars().collect::<Vec<_>>()) {
        Some(Weakness::Pattern)
    } else if COMMON.as_chunks().0.binary_search(&short_hash::of(&text)).is_ok() {
        Some(Weakness::Common)
    } else if own_words(user).any(|word| without_spaces(&word) == without_spaces(&text)) {
        Some(Weakness::OwnName)
    } else {
        None
    }
}

fn is_pattern(characters: &[char]) -> bool {
    let repeats =
        |length: usize| characters.iter().skip(length).zip(characters).all(|(later, earlier)| later == earlier);
    let runs = |step: i64| characters.windows(2).all(|pair| pair[1] as i64 - pair[0] as i64 == step);
    (1..=4).any(repeats) || runs(1) || runs(-1)
}

fn own_words(user: &User) -> impl Iterator<Item = String> {
    let recovery = user.security.recovery.iter().map(|recovery| &recovery.email);
    let addresses = user.email.iter().chain(recovery).map(Email::as_str);
    let parts = addresses.flat_map(|address| [address, address.rsplit_once('@').map_or(address, |(local, _)| local)]);
    let full_name = shown(&user.profile.first_name) + &shown(&user.profile.last_name);
    parts.map(fold).chain([fold(&shown(&user.username)), fold(&full_name)])
}

fn without_spaces(text: &str) -> String {
    text.replace(' ', "")
}
