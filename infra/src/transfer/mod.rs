//! The files that `import` reads and `export` writes. What their records mean is the common crate's business.

mod columns;
mod csv_export;
mod csv_rows;
mod json_lines;
mod text;

use std::io::Read;

use anagrafe_core::app::transfer::{Event, Line, Options, Tally};
use anagrafe_core::{Error, Registry};
use anyhow::{Result, bail, ensure};
use encoding_rs::Encoding;

pub use csv_export::write_csv;
pub use json_lines::write_json_lines;

use self::columns::{Columns, account_for};
use self::csv_rows::Layout;
use self::text::Text;

/// What a file cannot say about itself.
#[derive(Clone, Default)]
pub struct Reading {
    pub encoding: Option<&'static Encoding>,
    pub ignored_columns: Vec<String>,
    /// The file's name for a column, and ours.
    pub renamed_columns: Vec<(String, String)>,
}

enum Format {
    Export,
    JsonLines(Columns),
    Csv(Layout),
}

/// A private copy of a file, so that what is written is what was checked, even from a pipe.
pub struct Source {
    text: Text,
    format: Format,
    notes: Vec<String>,
}

impl Source {
    pub fn read(input: impl Read, reading: &Reading) -> Result<Self> {
        let mut notes = Vec::new();
        let (text, columns) = (Text::decode(input, reading.encoding, &mut notes)?, Columns::new(reading)?);
        let opening = text.opening()?;
        ensure!(opening.iter().any(|line| !line.trim().is_empty()), "the file is empty");
        let first = opening.iter().find(|line| !json_lines::is_blank_or_comment(line)).map_or("", |line| line.trim());
        let format = match first.strip_prefix('[').map(str::trim_start) {
            Some(rest) if rest.is_empty() || rest.starts_with(['{', ']']) => {
                bail!("this is one JSON array, and JSON Lines has an object on each line: convert it with jq -c '.[]'")
            }
            _ if first == "{" => bail!("JSON Lines has each object on one line: convert this file with jq -c ."),
            _ if first.starts_with('{') && json_lines::begins_an_export(first)? => Format::Export,
            _ if first.starts_with('{') => {
                account_for(json_lines::keys(text.reader()?)?.iter(), &columns, &mut notes)?;
                Format::JsonLines(columns)
            }
            _ => Format::Csv(Layout::find(&opening, &columns, &mut notes)?),
        };
        Ok(Self { text, format, notes })
    }

    /// How the file was understood, where its owner might have meant something else.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub fn line_count(&self) -> u64 {
        self.text.line_count
    }

    /// From the start. Only one pass can be under way.
    pub fn lines(&mut self) -> Result<Box<dyn Iterator<Item = Result<Line, Error>> + Send + '_>> {
        let reader = self.text.reader()?;
        Ok(match &self.format {
            Format::Export => Box::new(json_lines::read(reader, None)),
            Format::JsonLines(columns) => Box::new(json_lines::read(reader, Some(columns))),
            Format::Csv(layout) => Box::new(layout.read(reader)?),
        })
    }
}

/// Checks and imports a file without a word, for programs. The first bad row is the error, unless they are skipped.
pub async fn import(registry: &Registry, input: impl Read, options: Options) -> Result<Tally> {
    let (mut source, mut first_fault) = (Source::read(input, &Reading::default())?, None);
    let note = |event: Event| {
        if let Event::Refused(line, error) = event {
            first_fault.get_or_insert_with(|| format!("line {line}: {error}"));
        }
    };
    let checked = registry.check_import(options, source.lines()?, note).await?;
    if let Some(fault) = first_fault.filter(|_| !checked.may_be_written()) {
        bail!(fault);
    }
    Ok(checked.write(source.lines()?, |_| {}).await?)
}
