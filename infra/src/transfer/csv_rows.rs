//! CSV as people save it: any of four separators, and perhaps a title above the header.

use std::io::{BufRead, Read};

use anagrafe_core::Error;
use anagrafe_core::app::transfer::Line;
use anagrafe_core::formula::unguard;
use anagrafe_core::input::FromText;
use anagrafe_core::model::Email;
use anyhow::{Result, bail};
use csv::{ReaderBuilder, StringRecord};
use serde_json::{Map, Value};

use super::columns::{Column, Columns, account_for, fill, may_span_lines, target};

const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// Read after the file, which holds no zero. A quote that was never closed swallows it.
const END_MARK: &str = "\0";
/// How databases dump an empty cell.
const DUMPED_NULLS: [&str; 2] = [r"\N", "NULL"];

pub struct Layout {
    header_line: u64,
    separator: u8,
    header: Vec<String>,
    columns: Vec<Column>,
}

fn reader<R: Read>(input: R, separator: u8) -> csv::Reader<R> {
    ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(input)
}

/// Whether a line has a cell that is an e-mail address, as a user's row may and a header never does.
fn holds_an_address(line: &str, separator: u8) -> bool {
    line.split(char::from(separator)).any(|cell| Email::parse(cell.trim().trim_matches('"')).is_ok())
}

impl Layout {
    /// The header is the line, and the separator the one, that give the most known columns.
    pub fn find(opening: &[String], known: &Columns, notes: &mut Vec<String>) -> Result<Self> {
        let readings = opening.iter().zip(1..).flat_map(|(line, number)| SEPARATORS.map(|it| (line, number, it)));
        let headings = readings.filter(|(line, _, separator)| !holds_an_address(line, *separator));
        let layouts = headings.filter_map(|(line, header_line, separator)| {
            let cells = reader(line.as_bytes(), separator).into_records().next()?.ok()?;
            let header: Vec<String> = cells.iter().map(|cell| cell.trim().to_owned()).collect();
            let columns = header.iter().map(|name| known.named(name)).collect();
            Some(Self { header_line, separator, header, columns })
        });
        let names_users = |layout: &Self| layout.fields().any(|(_, field)| matches!(field, "username" | "email"));
        let layouts: Vec<Self> = layouts.filter(names_users).collect();
        let first = layouts.first().map(|first| (first.header_line as usize, first.separator));
        let Some(layout) = layouts.into_iter().min_by_key(|layout| std::cmp::Reverse(layout.fields().count())) else {
            bail!(
                "no header was found: one of the first lines must name the columns, and among them username or email. \
                 --column THEIRS=email gives a column another name"
            );
        };
        layout.require_distinct_fields()?;
        let above = &opening[..layout.header_line as usize - 1];
        if let Some((line, separator)) = first
            && above.iter().skip(line).any(|row| holds_an_address(row, separator))
        {
            bail!(
                "lines {line} and {} are different headers: import each list from a file of its own",
                layout.header_line
            );
        }
        if above.iter().any(|line| line.contains(char::is_alphanumeric)) {
            notes.push(format!("The header is on line {}. What stands above it is not imported.", layout.header_line));
        }
        account_for(layout.header.iter(), known, notes)?;
        Ok(layout)
    }

    /// Each with its header.
    fn fields(&self) -> impl Iterator<Item = (&String, &'static str)> {
        self.header.iter().zip(&self.columns).filter_map(|(name, column)| match column {
            Column::Field(field) => Some((name, *field)),
            _ => None,
        })
    }

    fn require_distinct_fields(&self) -> Result<()> {
        let line = self.header_line;
        for (index, (name, field)) in self.fields().enumerate() {
            if let Some((earlier, _)) = self.fields().take(index).find(|(_, other)| target(other) == target(field)) {
                bail!("line {line}: the columns {earlier:?} and {name:?} both hold {}", target(field));
            }
        }
        Ok(())
    }

    pub fn read(&self, mut text: impl BufRead) -> Result<impl Iterator<Item = Result<Line, Error>>> {
        for _ in 0..self.header_line {
            text.skip_until(b'\n')?;
        }
        let mut rows = reader(text.chain(END_MARK.as_bytes()), self.separator);
        let mut cells = StringRecord::new();
        let mut next = move || loop {
            if !rows.read_record(&mut cells).map_err(Error::internal)? || &cells[0] == END_MARK {
                return Ok(None);
            }
            // Counted back from the row's end, since its recorded start includes the blank lines before it.
            let breaks = cells.as_slice().matches('\n').count() as u64;
            let next_line = self.header_line + rows.position().line();
            if cells.as_slice().ends_with(END_MARK) {
                return Err(Error::Malformed(format!(
                    "line {}: a quote is opened and never closed",
                    next_line - breaks
                )));
            }
            let is_header = cells.iter().map(str::trim).eq(self.header.iter().map(String::as_str));
            if !is_header && !cells.as_slice().trim().is_empty() {
                return Ok(Some(Line {
                    number: next_line - 1 - breaks,
                    content: self.record(&cells).map(Value::Object),
                }));
            }
        };
        Ok(std::iter::from_fn(move || next().transpose()))
    }

    fn looks_like_a_row(&self, line: &str) -> bool {
        let has_addresses = self.fields().any(|(_, field)| field == "email");
        line.split(char::from(self.separator)).count() >= self.columns.len()
            && (!has_addresses || holds_an_address(line, self.separator))
    }

    fn record(&self, cells: &StringRecord) -> Result<Map<String, Value>, Error> {
        let mut record = Map::new();
        for index in 0..cells.len().max(self.columns.len()) {
            let cell = cells.get(index).filter(|cell| !DUMPED_NULLS.contains(cell)).unwrap_or_default();
            match self.columns.get(index) {
                Some(Column::Field(field)) if cell.trim().contains('\n') && !may_span_lines(field) => {
                    let message = format!("This cell runs over {} lines. Is a quote left open?", cell.lines().count());
                    return Err(Error::invalid(*field, message));
                }
                // A note may well have several lines, but not with another user's row among them.
                Some(Column::Unused | Column::Ignored | Column::Unknown)
                    if cell.lines().skip(1).any(|line| self.looks_like_a_row(line)) =>
                {
                    let message =
                        format!("Cell {} runs over lines that look like rows. Is a quote left open?", index + 1);
                    return Err(Error::Malformed(message));
                }
                Some(Column::Field("password")) => fill(&mut record, "password", cell.into())?,
                Some(Column::Field(field)) => fill(&mut record, field, unguard(unquoted(cell)).into())?,
                _ if self.header.get(index).is_none_or(String::is_empty) && !cell.trim().is_empty() => {
                    return Err(Error::Malformed(format!(
                        "Cell {} is under no header. A cell that holds {:?}, as an Argon2 hash may, needs quotes around it.",
                        index + 1,
                        char::from(self.separator)
                    )));
                }
                _ => {}
            }
        }
        Ok(record)
    }
}

/// After `, ` the parser takes quotes for text.
fn unquoted(cell: &str) -> &str {
    let inner = cell.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.filter(|_| cell.starts_with(' ')).unwrap_or(cell)
}
