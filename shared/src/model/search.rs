//! Prefix search on username, e-mail address and names.

use std::collections::BTreeSet;

use icu_normalizer::DecomposingNormalizerBorrowed;
use serde_json::Value;

use super::{Email, Text, User, fold, shown};
use crate::input::{FromText, Refusal};

/// Every indexed word costs an item in the user's transaction, which has room for no more.
const INDEXED_WORDS_PER_NAME: usize = 7;
const MAX_TERM_BYTES: usize = 200;

/// Folded, and without the accents of Latin, Greek and Cyrillic: `nicolo` finds Nicolò.
fn words(text: &str) -> Vec<String> {
    let folded = fold(text);
    let decomposed = DecomposingNormalizerBorrowed::new_nfd().normalize(&folded);
    let plain = decomposed.replace(|character| ('\u{300}'..='\u{36f}').contains(&character), "");
    plain.split_whitespace().map(str::to_owned).collect()
}

/// Orders names as a reader expects: Ébert before Zeta, and Øster among the Os.
pub fn sort_key(text: &str) -> String {
    // Letters that Unicode does not take apart.
    let plain =
        [('æ', "ae"), ('ð', "d"), ('đ', "d"), ('ħ', "h"), ('ı', "i"), ('ł', "l"), ('ø', "o"), ('œ', "oe"), ('þ', "th")];
    plain.into_iter().fold(words(text).join(" "), |key, (letter, spelled)| key.replace(letter, spelled))
}

fn term(word: &str) -> &str {
    &word[..word.floor_char_boundary(MAX_TERM_BYTES)]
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

/// A user matches when each word of the query begins one of theirs.
#[derive(Clone, Debug)]
pub struct Search(Vec<String>);

impl Search {
    /// What the index holds for a user.
    pub(crate) fn terms(user: &User) -> BTreeSet<String> {
        words_of(user, INDEXED_WORDS_PER_NAME).map(|word| term(&word).to_owned()).collect()
    }

    /// What to look up in the index: the longest early word, as the likeliest to be rare.
    /// `None` for a blank query, which matches everyone.
    pub(crate) fn prefix(&self) -> Option<&str> {
        self.0.iter().take(INDEXED_WORDS_PER_NAME - 1).max_by_key(|word| word.len()).map(|word| term(word))
    }

    pub(crate) fn matches(&self, user: &User) -> bool {
        let theirs: Vec<String> = words_of(user, usize::MAX).collect();
        self.0.iter().all(|wanted| theirs.iter().any(|word| word.starts_with(wanted)))
    }
}

impl FromText for Search {
    fn parse(text: &str) -> Result<Self, Refusal> {
        Text::<254>::parse(text).map(|text| Self(words(text.as_str())))
    }

    fn text_schema() -> Value {
        Text::<254>::text_schema()
    }
}
