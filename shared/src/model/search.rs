//! Prefix search on names, username, e-mail address and its domain.

use std::collections::BTreeSet;

use serde_json::Value;

use super::spelling::{is_unspaced, parts, plain, tails, typed_words, words};
use super::{Email, Text, User, shown};
use crate::input::{FromText, Refusal};

/// Every term costs an item.
const INDEXED_WORDS_PER_NAME: usize = 7;
const MAX_VARIANTS: usize = 32;
const MAX_TERM_BYTES: usize = 200;

fn term(word: &str) -> String {
    word[..word.floor_char_boundary(MAX_TERM_BYTES)].to_owned()
}

/// Of a longer name, the first words and the last.
fn words_of(user: &User, per_name: usize) -> impl Iterator<Item = String> {
    let names =
        [&user.profile.first_name, &user.profile.last_name].map(shown).into_iter().chain([shown(&user.username)]);
    let addresses = user.email.iter().flat_map(Email::spellings);
    names.chain(addresses).flat_map(move |field| {
        let mut words = words(&field);
        let last = words.pop();
        words.into_iter().take(per_name - 1).chain(last)
    })
}

/// What else finds a user, the most wanted first.
fn variants_of(user: &User) -> Vec<String> {
    let profile = &user.profile;
    let addresses: Vec<String> = user.email.iter().flat_map(Email::spellings).flat_map(|it| words(&it)).collect();
    let domains = addresses.iter().filter_map(|address| Some(plain(&address[address.rfind('@')?..])));
    let logins = words(&shown(&user.username)).into_iter().chain(addresses.clone()).map(|login| plain(&login));
    let names = [shown(&profile.last_name), shown(&profile.first_name), shown(&profile.display_name)];
    let names = names.map(|name| typed_words(&name));
    let whole_surname = parts(&names[0].concat()).concat();
    let [last, first, display] = names.each_ref().map(|words| Some(words.concat()).filter(|name| is_unspaced(name)));
    let [last, first, display] = [last, first, display].map(Option::unwrap_or_default);
    let unspaced = [format!("{last}{first}"), format!("{first}{last}"), display].map(|name| parts(&name).concat());
    let tails = names.iter().flatten().flat_map(|word| tails(word));
    domains
        .chain(logins)
        .chain([whole_surname])
        .chain(unspaced)
        .chain(tails)
        .filter(|variant| !variant.is_empty())
        .collect()
}

/// One word of a query, in each way that it can be read. A reading fits when each of its parts begins a user's word.
#[derive(Clone, Debug)]
struct Word(Vec<Vec<String>>);

impl Word {
    fn of(typed: String) -> Self {
        let mut readings = vec![if typed.contains('@') { vec![plain(&typed)] } else { parts(&typed) }];
        if !typed.contains('@') && typed.trim_matches('.').contains('.') {
            readings.push(vec![format!("@{}", plain(&typed))]);
        }
        // As typed, it also finds the users whose variants are not indexed yet.
        readings.push(vec![typed]);
        readings.retain(|parts| !parts.is_empty());
        Self(readings)
    }

    /// One for each reading: its longest part, as the likeliest to be rare.
    fn prefixes(&self) -> BTreeSet<String> {
        self.0.iter().filter_map(|parts| parts.iter().max_by_key(|part| part.len())).map(|part| term(part)).collect()
    }

    fn rarity(&self) -> (bool, usize) {
        let prefixes = self.prefixes();
        let shortest = prefixes.iter().map(String::len).min().unwrap_or(0);
        (!prefixes.iter().any(|prefix| prefix.starts_with('@')), shortest)
    }
}

/// A user matches when each word of the query begins one of theirs.
#[derive(Clone, Debug)]
pub struct Search(Vec<Word>);

impl Search {
    /// What the index holds for a user in every release.
    pub(crate) fn terms(user: &User) -> BTreeSet<String> {
        words_of(user, INDEXED_WORDS_PER_NAME).map(|word| term(&word)).collect()
    }

    /// What it holds beside those, once the table is upgraded.
    pub(crate) fn variants(user: &User) -> BTreeSet<String> {
        let mut known = Self::terms(user);
        let variants = variants_of(user).into_iter().map(|variant| term(&variant));
        variants.filter(|variant| known.insert(variant.clone())).take(MAX_VARIANTS).collect()
    }

    /// What to look up in the index, for the rarest early word. Empty for a blank query, which matches everyone.
    pub(crate) fn prefixes(&self) -> BTreeSet<String> {
        let early = self.0.iter().take(INDEXED_WORDS_PER_NAME - 1);
        early.max_by_key(|word| word.rarity()).map(Word::prefixes).unwrap_or_default()
    }

    /// Whether everybody whom the index has under its prefixes matches.
    pub(crate) fn is_settled_by_the_index(&self) -> bool {
        let is_a_term = |parts: &Vec<String>| matches!(&parts[..], [one] if *one == term(one) && !one.contains('#'));
        matches!(&self.0[..], [word] if word.0.iter().all(is_a_term))
    }

    pub(crate) fn matches(&self, user: &User) -> bool {
        let theirs: Vec<String> = words_of(user, usize::MAX).chain(variants_of(user)).collect();
        let begins_one = |part: &String| theirs.iter().any(|word| word.starts_with(part));
        self.0.iter().all(|word| word.0.iter().any(|parts| parts.iter().all(begins_one)))
    }
}

impl FromText for Search {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let mut typed = typed_words(Text::<254>::parse(text)?.as_str());
        // As in "Smith , Ada".
        if typed.iter().any(|word| !parts(word).is_empty()) {
            typed.retain(|word| !parts(word).is_empty());
        }
        Ok(Self(typed.into_iter().map(Word::of).collect()))
    }

    fn text_schema() -> Value {
        Text::<254>::text_schema()
    }
}
