//! The passwords that a guesser tries first.

use super::short_hash;
use crate::model::{Email, Password, User, fold, shown};

/// Sorted short hashes.
const COMMON: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/common-passwords"));

/// Why `password` is too easy to guess for `user`, if it is. Letter case and surrounding spaces do not help.
pub(crate) fn weakness(password: &Password, user: &User) -> Option<&'static str> {
    let text = fold(password.as_attempt().as_typed());
    if is_pattern(&text.chars().collect::<Vec<_>>()) {
        Some("This password is only a repetition or a sequence: choose another.")
    } else if COMMON.as_chunks().0.binary_search(&short_hash::of(&text)).is_ok() {
        Some("This is one of the most common passwords: choose another.")
    } else if own_words(user).any(|word| without_spaces(&word) == without_spaces(&text)) {
        Some("This password is the account's own name or e-mail address: choose another.")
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
