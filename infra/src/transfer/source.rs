//! A file to import, once it is known what it is.

use std::io::Read;

use anagrafe_core::app::transfer::{Event, Import, Line, Options, Provenance};
use anagrafe_core::{Error, Registry};
use anyhow::Result;
use jiff::Timestamp;
use serde_json::Value;

use super::columns::Columns;
use super::files::{Entry, File, Saved};
use super::interpreter::Interpreter;
use super::passwords::Passwords;
use super::products::{self, Opening};
use super::survey::{Findings, survey};
use super::{Hints, Reading, json_lines};

/// A private copy of a file, so that what is written is what was checked, even from a pipe.
pub struct Source {
    file: File,
    interpreter: Interpreter,
    provenance: Provenance,
    brings_groups: bool,
    findings: Findings,
}

impl Source {
    pub fn read(input: impl Read, reading: &Reading) -> Result<Self> {
        Self::read_with(input, reading, &Hints::default())
    }

    pub fn read_with(input: impl Read, reading: &Reading, hints: &Hints) -> Result<Self> {
        let (columns, mut findings) = (Columns::new(reading)?, Findings::default());
        let saved = Saved { encoding: reading.encoding, sheet: hints.sheet.as_deref() };
        let mut file = File::open(input, saved, &columns, &mut findings.notes)?;
        let product = products::choose(&file, hints, &mut findings.notes)?;
        match (file.as_csv(), product) {
            (Some(layout), Some(_)) => layout.expect_exact_rows(),
            (Some(layout), None) => layout.require_distinct_fields()?,
            (None, _) => {}
        }
        let mut provenance = Provenance {
            counts_entries: file.counts_entries(),
            has_chosen_names: product.is_some(),
            ..Provenance::default()
        };
        let mut opening = Opening { file: &file, hints, provenance: &mut provenance, warnings: &mut findings.warnings };
        let mut interpreter = Interpreter {
            columns,
            product: product.map(|product| (product.open)(&mut opening)).transpose()?,
            keeps_the_rest: product.is_some_and(|product| product.keeps_the_rest),
            passwords: Passwords { skips_unknown_hashes: hints.skip_unknown_hashes, ..Passwords::default() },
            now: Timestamp::now(),
        };
        if file.as_export()?.is_none() {
            findings.warnings.extend(file.warning_of_more_pages());
            survey(&file, &mut interpreter, &mut findings)?;
        }
        Ok(Self { file, interpreter, provenance, brings_groups: product.is_some(), findings })
    }

    /// How the file was understood, where its owner might have meant something else.
    pub fn notes(&self) -> &[String] {
        &self.findings.notes
    }

    /// The ways in and the protections that do not move.
    pub fn warnings(&self) -> &[String] {
        &self.findings.warnings
    }

    /// How many rows are no user, each with words that follow "rows".
    pub fn left_out(&self) -> &[(usize, &'static str)] {
        &self.findings.left_out
    }

    /// In the [`Self::unit`].
    pub fn line_count(&self) -> u64 {
        self.file.length()
    }

    /// What the number of a row counts: `line`, or `entry` where rows share a line.
    pub fn unit(&self) -> &'static str {
        self.provenance.unit()
    }

    /// A product's export needs no option for its groups to be created.
    pub async fn check(&mut self, registry: &Registry, options: Options, report: impl FnMut(Event)) -> Result<Import> {
        let options = Options { create_groups: options.create_groups || self.brings_groups, ..options };
        Ok(registry.check_import_from(self.provenance, options, self.lines()?, report).await?)
    }

    /// From the start. Only one pass can be under way.
    pub fn lines(&mut self) -> Result<Box<dyn Iterator<Item = Result<Line, Error>> + Send + '_>> {
        if let Some(export) = self.file.as_export()? {
            let line = |(number, record): json_lines::Numbered| Line { number, content: record.map(Value::Object) };
            return Ok(Box::new(json_lines::read(export).map(move |read| read.map(line))));
        }
        let line = |Entry { number, row }| {
            let content = row.and_then(|row| self.interpreter.read(row).0).transpose()?;
            let content = self.findings.rivals.require_best(number, self.provenance.unit()).and(content);
            Some(Line { number, content })
        };
        Ok(Box::new(self.file.entries()?.filter_map(move |entry| entry.map(line).transpose())))
    }
}
