//! CSV as people save it: any of four separators, and perhaps a title above the header.

use std::io::{BufRead, Read};

use anagrafe_core::Error;
use anagrafe_core::formula::unguard;
use anyhow::{Result, bail};
use csv::StringRecord;

use super::Entry;
use super::header::{Heading, holds_an_address, reader, unquoted, unwrapped};
use super::text::MAX_LINE_BYTES;
use crate::transfer::cells::may_span_lines;
use crate::transfer::columns::{Column, Columns};
use crate::transfer::row::{Header, Row};

/// Read after the file, which holds no zero. A quote that was never closed swallows it.
const END_MARK: &str = "\0";
/// How databases dump an empty cell.
const DUMPED_NULLS: [&str; 4] = [r"\N", "NULL", "null", "[NULL]"];

pub struct Layout {
    heading: Heading,
    /// A sheet's rows are numbered as a spreadsheet shows them, and end with their last cell that is not empty.
    is_a_sheet: bool,
    /// A program wrote it: every row has every cell, and no apostrophe guards a formula.
    is_exact: bool,
}

impl Layout {
    pub fn find(opening: &[String], known: &Columns, is_a_sheet: bool, notes: &mut Vec<String>) -> Result<Self> {
        Ok(Self { heading: Heading::find(opening, known, notes)?, is_a_sheet, is_exact: false })
    }

    pub fn expect_exact_rows(&mut self) {
        self.is_exact = !self.is_a_sheet;
    }

    pub fn require_distinct_fields(&self) -> Result<()> {
        let (line, named) = (self.heading.line, || self.heading.names.iter().zip(&self.heading.columns));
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
        for _ in 0..self.heading.line {
            text.skip_until(b'\n')?;
        }
        let mut rows = reader(text.chain(END_MARK.as_bytes()).take(0), self.heading.separator);
        let mut cells = StringRecord::new();
        let mut next = move || loop {
            let first_line = self.heading.line + rows.position().line();
            // With room for what the parser reads ahead.
            rows.get_mut().set_limit(2 * MAX_LINE_BYTES as u64);
            let has_a_row = rows.read_record(&mut cells).map_err(Error::internal)?;
            if rows.get_ref().limit() == 0 {
                return Err(Error::Malformed(format!(
                    "line {first_line}: this row is larger than 1 MiB. Is a quote left open?"
                )));
            }
            if !has_a_row || &cells[0] == END_MARK {
                return Ok(None);
            }
            // Counted back from the row's end, since its recorded start includes the blank lines before it.
            let breaks = cells.as_slice().matches('\n').count() as u64;
            let next_line = self.heading.line + rows.position().line();
            if cells.as_slice().ends_with(END_MARK) {
                return Err(Error::Malformed(format!(
                    "line {}: a quote is opened and never closed",
                    next_line - breaks
                )));
            }
            let is_header = cells.iter().map(unwrapped).eq(self.heading.names.iter().map(Header::name));
            if !is_header && !cells.as_slice().trim().is_empty() {
                let sheets_row = self.heading.line - self.heading.line_breaks + rows.position().record();
                let number = if self.is_a_sheet { sheets_row } else { next_line - 1 - breaks };
                return Ok(Some(Entry { number, row: self.row(&self.rejoined(&cells)) }));
            }
        };
        Ok(std::iter::from_fn(move || next().transpose()))
    }

    fn looks_like_a_row(&self, line: &str) -> bool {
        let has_addresses = self.heading.fields().any(|field| field == "email");
        line.split(char::from(self.heading.separator)).count() >= self.heading.columns.len()
            && (!has_addresses || holds_an_address(line, self.heading.separator))
    }

    /// Cognito's template has no quotes: it writes a comma in a value as `\,`, where a spreadsheet splits it.
    fn rejoined(&self, cells: &StringRecord) -> Vec<String> {
        let escapes = self.heading.names.iter().any(|name| name.is("cognitousername"));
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
        let named = self.heading.names.iter().rposition(|name| !name.name().is_empty()).map_or(0, |last| last + 1);
        // The missing cell may be the one that blocks the user.
        if self.is_exact && cells.len() < named {
            return Err(Error::Malformed(format!("The row is cut short: the header has {named} cells.")));
        }
        let mut row = Row::default();
        for index in 0..cells.len().max(self.heading.columns.len()) {
            let cell = cells.get(index).map(String::as_str).filter(|cell| !DUMPED_NULLS.contains(&cell.trim()));
            let cell = cell.unwrap_or_default();
            let Some(name) = self.heading.names.get(index).filter(|name| !name.name().is_empty()) else {
                if cell.trim().is_empty() {
                    continue;
                }
                return Err(Error::Malformed(format!(
                    "Cell {} is under no header. A cell that holds {:?}, as an Argon2 hash may, needs quotes around it.",
                    index + 1,
                    char::from(self.heading.separator)
                )));
            };
            let text = match &self.heading.columns[index] {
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
