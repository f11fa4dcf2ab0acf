//! Finding a CSV's header, which a title may stand above, and which a user's text must not pass for.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::io::Read;

use anagrafe_core::input::FromText;
use anagrafe_core::model::Email;
use anyhow::{Context, Result, ensure};
use csv::ReaderBuilder;
use serde_json::Value;

use crate::transfer::columns::{Column, Columns};
use crate::transfer::products;
use crate::transfer::row::Header;

const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];
const MAX_LINES_OF_A_HEADER: usize = 20;

pub struct Heading {
    /// Its last, if it has cells that were wrapped by hand.
    pub line: u64,
    pub line_breaks: u64,
    has_an_open_quote: bool,
    pub separator: u8,
    pub names: Vec<Header>,
    pub columns: Vec<Column>,
}

pub fn reader<R: Read>(input: R, separator: u8) -> csv::Reader<R> {
    ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(input)
}

/// After `, ` the parser takes quotes for text.
pub fn unquoted(cell: &str) -> &str {
    let inner = cell.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.filter(|_| cell.starts_with(' ')).unwrap_or(cell)
}

/// A header's cell, on one line.
pub fn unwrapped(cell: &str) -> String {
    cell.trim().replace('\n', " ")
}

/// Whether a line has a cell that is an e-mail address, as a user's row may and a header never does.
pub fn holds_an_address(line: &str, separator: u8) -> bool {
    line.split(char::from(separator)).any(|cell| Email::parse(cell.trim().trim_matches('"')).is_ok())
}

/// A cell that was wrapped by hand may have a comma in it too, but with a space after it.
fn runs_into_rows(cell: &str, separator: u8) -> bool {
    let is_parted = cell.split(char::from(separator)).skip(1).any(|rest| !rest.starts_with(' '));
    cell.contains('\n') && (is_parted || cell.lines().any(|line| holds_an_address(line, separator)))
}

/// The lines that, with any separator, begin inside a quoted cell.
fn continued_lines(opening: &[String]) -> HashSet<u64> {
    // The last line closes a quote that is still open.
    let (text, mut continued) = (opening.join("\n") + "\n\"\n", HashSet::new());
    for separator in SEPARATORS {
        let (mut rows, mut cells) = (reader(text.as_bytes(), separator), csv::StringRecord::new());
        while rows.read_record(&mut cells).unwrap_or(false) {
            let (next, breaks) = (rows.position().line(), cells.as_slice().matches('\n').count() as u64);
            continued.extend(next - breaks..next);
        }
    }
    continued
}

impl Heading {
    /// The first line that names users, unless it has only one known column and so may be a title.
    pub fn find(opening: &[String], known: &Columns, notes: &mut Vec<String>) -> Result<Self> {
        let continued = continued_lines(opening);
        let starts = (0..opening.len()).filter(|index| !continued.contains(&(*index as u64 + 1)));
        let mut candidates = starts.filter_map(|index| Self::best_reading(&opening[index..], index as u64 + 1, known));
        let first = candidates.next().context(
            "no header was found: one of the first lines must name the columns, and among them username or email. \
             --column THEIRS=email gives a column another name",
        )?;
        let heading = match candidates.find(|later| later.outdoes(&first)) {
            Some(later) => {
                let between = &opening[first.line as usize..later.line as usize];
                ensure!(
                    !between.iter().any(|row| holds_an_address(row, first.separator)),
                    "lines {} and {} are different headers: import each list from a file of its own",
                    first.line,
                    later.line
                );
                later
            }
            None => first,
        };
        let first_line = heading.line - heading.line_breaks;
        ensure!(!heading.has_an_open_quote, "line {first_line}: the header runs into the rows. Is a quote left open?");
        if opening[..first_line as usize - 1].iter().any(|line| line.contains(char::is_alphanumeric)) {
            notes.push(format!("The header is on line {first_line}. What stands above it is not imported."));
        }
        Ok(heading)
    }

    /// With the separator that gives the most known columns.
    fn best_reading(lines: &[String], first_line: u64, known: &Columns) -> Option<Self> {
        // Only a quote can carry it on.
        let most = if lines[0].contains('"') { MAX_LINES_OF_A_HEADER } else { 1 };
        let text = lines[..most.min(lines.len())].join("\n");
        let readings = SEPARATORS.into_iter().filter(|it| !holds_an_address(&lines[0], *it)).filter_map(|separator| {
            // A quote that is still open at the end takes in this separator too.
            let ending = [b'\n', separator];
            let cells = reader(text.as_bytes().chain(&ending[..]), separator).into_records().next()?.ok()?;
            let names: Vec<Header> = cells.iter().map(|cell| Header::new(&unwrapped(unquoted(cell)))).collect();
            let has_an_open_quote = cells.iter().any(|cell| runs_into_rows(cell, separator));
            let line_breaks = if has_an_open_quote { 0 } else { cells.as_slice().matches('\n').count() as u64 };
            let columns = names.iter().map(|name| known.named(name)).collect();
            Some(Self { line: first_line + line_breaks, line_breaks, has_an_open_quote, separator, columns, names })
        });
        let names_users =
            |it: &Self| it.fields().any(|field| matches!(field, "username" | "email")) || it.is_a_products();
        readings.filter(names_users).min_by_key(|reading| Reverse(reading.fields().count()))
    }

    fn is_a_products(&self) -> bool {
        products::recognize(&[self.names.iter().map(|name| (name.clone(), Value::Null)).collect()]).is_some()
    }

    /// Only a line that is too wide to be a row under `first` can.
    fn outdoes(&self, first: &Self) -> bool {
        let width = |heading: &Self| heading.names.iter().filter(|name| !name.name().is_empty()).count();
        let is_wider = width(self) > width(first) && (self.separator == first.separator || width(first) == 1);
        first.fields().count() == 1 && !first.is_a_products() && self.fields().count() > 1 && is_wider
    }

    pub fn fields(&self) -> impl Iterator<Item = &'static str> {
        self.columns.iter().filter_map(|column| match column {
            Column::Field(field) | Column::Guess(field, _) => Some(*field),
            _ => None,
        })
    }
}
