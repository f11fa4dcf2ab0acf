//! The files that `import` reads and `export` writes. What their records mean is the common crate's business.
//!
//! [`files`] finds a file's rows, and the [`interpreter`] makes each a user's record, with the help of one of the
//! [`products`] if the file is theirs.

mod blocks;
mod cells;
mod columns;
mod csv_export;
mod custom_data;
mod files;
mod hashes;
mod interpreter;
mod json_lines;
mod newcomer;
mod passwords;
mod products;
mod rivals;
mod row;
mod source;
mod survey;
mod times;

use std::io::Read;
use std::path::PathBuf;

use anagrafe_core::Registry;
use anagrafe_core::app::transfer::{Event, Options, Tally};
use anyhow::{Result, bail};
use encoding_rs::Encoding;

pub use csv_export::write_csv;
pub use json_lines::write_json_lines;
pub use products::source_names;
pub use source::Source;

/// What a file cannot say about itself.
#[derive(Clone, Default)]
pub struct Reading {
    pub encoding: Option<&'static Encoding>,
    pub ignored_columns: Vec<String>,
    /// The file's name for a column, and ours.
    pub renamed_columns: Vec<(String, String)>,
}

/// What only some kinds of file need.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Hints {
    /// One of [`source_names`], in place of what the file looks like.
    pub from: Option<String>,
    pub sheet: Option<String>,
    pub realm: Option<String>,
    pub firebase_hash_config: Option<PathBuf>,
    pub auth0_hashes: Option<PathBuf>,
    pub skip_unknown_hashes: bool,
}

/// Checks and imports a file without a word, for programs. The first bad row is the error, unless they are skipped.
pub async fn import(registry: &Registry, input: impl Read, options: Options) -> Result<Tally> {
    let (mut source, mut first_fault) = (Source::read(input, &Reading::default())?, None);
    let unit = source.unit();
    let note = |event: Event| {
        if let Event::Refused(number, error) = event {
            first_fault.get_or_insert_with(|| format!("{unit} {number}: {error}"));
        }
    };
    let checked = source.check(registry, options, note).await?;
    if let Some(fault) = first_fault.filter(|_| !checked.may_be_written()) {
        bail!(fault);
    }
    Ok(checked.write(source.lines()?, |_| {}).await?)
}

pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
