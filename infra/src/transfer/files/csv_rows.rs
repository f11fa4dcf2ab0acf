//! CSV as people save it: any of four separators, and perhaps a title above the header.

use std::io::{BufRead, Read};

use anagrafe_core::Error;
use anagrafe_core::formula::unguard;
use anagrafe_core::input::FromText;
use anagrafe_core::model::Email;
use anyhow::{Result, bail};
use csv::{ReaderBuilder, StringRecord};
use serde_json::Value;

use super::Entry;
use crate::transfer::cells::may_span_lines;
use crate::transfer::columns::{Column, Columns};
use crate::transfer::products;
use crate::transfer::row::{Header, Row};

const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// Read after the file, which holds no zero. A quote that was never closed swallows it.
const END_MARK: &str = "\0";
/// How databases dump an empty cell.
const DUMPED_NULLS: [&str; 4] = [r"\N", "NULL", "null", "[NULL]"];

pub struct Layout {
    header_line: u64,
    separator: u8,
    header: Vec<Header>,
    columns: Vec<Column>,
    /// A sheet's rows are numbered as a spreadsheet shows them, and end with their last cell that is not empty.
    is_a_sheet: bool,
    /// A program wrote it: every row has every cell, and no apostrophe guards a formula.
    is_exact: bool,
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
    pub fn find(opening: &[String], known: &Columns, is_a_sheet: bool, notes: &mut Vec<String>) -> Result<Self> {
        let readings = opening.iter().zip(1..).flat_map(|(line, number)| SEPARATORS.map(|it| (line, number, it)));
        let headings = readings.filter(|(line, _, separator)| !holds_an_address(line, *separator));
        let layouts = headings.filter_map(|(line, header_line, separator)| {
            let cells = reader(line.as_bytes(), separator).into_records().next()?.ok()?;
            let header: Vec<Header> = cells.iter().map(|cell| Header::new(unquoted(cell).trim())).collect();
            let columns = header.iter().map(|name| known.named(name)).collect();
            Some(Self { header_line, separator, header, columns, is_a_sheet, is_exact: false })
        });
        let names_users = |layout: &Self| {
            layout.fields().any(|field| matches!(field, "username" | "email"))
                || products::recognize(&[layout.header.iter().map(|name| (name.clone(), Value::Null)).collect()])
                    .is_some()
        };
        let layouts: Vec<Self> = layouts.filter(names_users).collect();
        let first = layouts.first().map(|first| (first.header_line as usize, first.separator));
        let Some(layout) = layouts.into_iter().min_by_key(|layout| std::cmp::Reverse(layout.fields().count())) else {
            bail!(
                "no header was found: one of the first lines must name the columns, and among them username or email. \
                 --column THEIRS=email gives a column another name"
            );
        };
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
        Ok(layout)
    }

    fn fields(&self) -> impl Iterator<Item = &'static str> {
        self.columns.iter().filter_map(|column| match column {
            Column::Field(field) | Column::Guess(field, _) => Some(*field),
            _ => None,
        })
    }

    pub fn expect_exact_rows(&mut self) {
        self.is_exact = !self.is_a_sheet;
    }

    pub fn require_distinct_fields(&self) -> Result<()> {
        let (line, named) = (self.header_line, || self.header.iter().zip(&self.columns));
        for (index, (name, column)) in named().enumerate() {
            if let Column::Field(field) = column
                && let Some((earlier, _)) = named().take(index).find(|(_, other)| *other == column)
            {
                bail!("line {line}: the columns {earlier} and {name} both hold {field}");
            }
        }
        Ok(())
    }

    pub fn read(&self, mut text: impl BufRead) -> Result<impl Iterator<Item = Result<Entry, Error>>> {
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
            let is_header = cells.iter().map(str::trim).eq(self.header.iter().map(Header::name));
            if !is_header && !cells.as_slice().trim().is_empty() {
                let number =
                    if self.is_a_sheet { self.header_line + rows.position().record() } else { next_line - 1 - breaks };
                return Ok(Some(Entry { number, row: self.row(&self.rejoined(&cells)) }));
            }
        };
        Ok(std::iter::from_fn(move || next().transpose()))
    }

    fn looks_like_a_row(&self, line: &str) -> bool {
        let has_addresses = self.fields().any(|field| field == "email");
        line.split(char::from(self.separator)).count() >= self.columns.len()
            && (!has_addresses || holds_an_address(line, self.separator))
    }

    /// Cognito's template has no quotes: it writes a comma in a value as `\,`.
    fn rejoined(&self, cells: &StringRecord) -> Vec<String> {
        let escapes = self.separator == b',' && self.header.iter().any(|name| name.is("cognitousername"));
        let mut whole: Vec<String> = Vec::new();
        for cell in cells {
            match whole.last_mut().filter(|last| escapes && last.ends_with('\\')) {
                Some(last) => *last = format!("{},{cell}", &last[..last.len() - 1]),
                None => whole.push(cell.to_owned()),
            }
        }
        whole
    }

    fn row(&self, cells: &[String]) -> Result<Row, Error> {
        let named = self.header.iter().rposition(|name| !name.name().is_empty()).map_or(0, |last| last + 1);
        // The missing cell may be the one that blocks the user.
        if self.is_exact && cells.len() < named {
            return Err(Error::Malformed(format!("The row is cut short: the header has {named} cells.")));
        }
        let mut row = Row::default();
        for index in 0..cells.len().max(self.columns.len()) {
            let cell = cells.get(index).map(String::as_str).filter(|cell| !DUMPED_NULLS.contains(&cell.trim()));
            let cell = cell.unwrap_or_default();
            let Some(name) = self.header.get(index).filter(|name| !name.name().is_empty()) else {
                if cell.trim().is_empty() {
                    continue;
                }
                return Err(Error::Malformed(format!(
                    "Cell {} is under no header. A cell that holds {:?}, as an Argon2 hash may, needs quotes around it.",
                    index + 1,
                    char::from(self.separator)
                )));
            };
            let text = match &self.columns[index] {
                Column::Field(field) if cell.trim().contains('\n') && !may_span_lines(field) => {
                    let message = format!("This cell runs over {} lines. Is a quote left open?", cell.lines().count());
                    return Err(Error::invalid(*field, message));
                }
                // A note may well have several lines, but not with another user's row among them.
                column
                    if !matches!(column, Column::Field(_))
                        && !self.is_a_sheet
                        && cell.lines().skip(1).any(|line| self.looks_like_a_row(line)) =>
                {
                    let message =
                        format!("Cell {} runs over lines that look like rows. Is a quote left open?", index + 1);
                    return Err(Error::Malformed(message));
                }
                Column::Field("password" | "clear_password") => cell.to_owned(),
                _ if self.is_exact => unquoted(cell).to_owned(),
                _ => unguard(unquoted(cell)),
            };
            row.push(name.clone(), text.into());
        }
        Ok(row)
    }
}

/// After `, ` the parser takes quotes for text.
fn unquoted(cell: &str) -> &str {
    let inner = cell.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.filter(|_| cell.starts_with(' ')).unwrap_or(cell)
}
