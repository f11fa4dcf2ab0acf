//! One sheet of an `.xlsx` workbook as CSV, with a record for each of its rows.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{self, Write};

use anyhow::{Context, Result, anyhow, bail, ensure};
use calamine::{DataRef, Dimensions, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use super::text::MAX_LINE_BYTES;
use super::unpack::{Bounded, from_start, temporary_file};
use super::workbook_limits::inspect;

const MAX_ROWS: u32 = 1 << 20;
const MAX_COLUMNS: u32 = 1 << 14;
/// From here on a spreadsheet has lost digits.
const FIRST_ROUNDED: f64 = 1e15;

pub fn as_csv(bytes: File, wanted: Option<&str>, notes: &mut Vec<String>) -> Result<File> {
    let awaits_calculation = inspect(&bytes)?.awaits_calculation;
    let mut workbook = Xlsx::new(from_start(&bytes)?).map_err(unreadable)?;
    let sheet = choose_sheet(&mut workbook, wanted, notes)?;
    let merged = workbook.merge_cells_by_sheet_name(&sheet).map_err(unreadable)?;
    let mut cells = workbook.worksheet_cells_reader(&sheet).map_err(unreadable)?;
    let mut rows = Rows::new(Bounded::new(temporary_file()?, &bytes)?, &merged);
    let mut covers = Covers::of(merged);
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(unreadable)? {
        if covers.hide(cell.pos) {
            continue;
        }
        let text = text_of(&cell.value);
        // Some programs write no result, and others a placeholder.
        let lacks_a_result = cell.value == DataRef::Empty || awaits_calculation && ["", "0"].contains(&text.as_str());
        ensure!(
            !(cell.formula.is_some() && lacks_a_result),
            "row {}: a formula has not been calculated. Open the workbook in a spreadsheet, and save it",
            cell.pos.0 + 1
        );
        rows.put(cell.pos, text)?;
    }
    rows.end_row()?;
    Ok(rows.csv.into_inner().map_err(|error| error.into_error())?.into_inner())
}

/// Merged ranges, of which a spreadsheet shows only the first cell. The others may still hold values.
struct Covers {
    /// The lowest first.
    ahead: Vec<Dimensions>,
    /// By each column, the latest range that began in it.
    begun: BTreeMap<u32, Dimensions>,
}

impl Covers {
    fn of(mut ahead: Vec<Dimensions>) -> Self {
        ahead.sort_by_key(|range| std::cmp::Reverse(range.start));
        Self { ahead, begun: BTreeMap::new() }
    }

    /// For cells in the order of the sheet.
    fn hide(&mut self, (down, across): (u32, u32)) -> bool {
        while let Some(range) = self.ahead.pop_if(|range| range.start.0 <= down) {
            self.begun.extract_if(range.start.1..=range.end.1.max(range.start.1), |_, _| true).for_each(drop);
            self.begun.insert(range.start.1, range);
        }
        let nearest = self.begun.range(..=across).next_back();
        nearest.is_some_and(|(_, range)| range.contains(down, across) && range.start != (down, across))
    }
}

struct Rows<W: Write> {
    csv: csv::Writer<W>,
    number: u32,
    cells: Vec<String>,
    bytes: usize,
    /// Until a row has several cells. A header's may be wrapped by hand.
    is_at_the_top: bool,
    /// By the first cell of those that are merged, their last row.
    merged: HashMap<(u32, u32), u32>,
    /// What a merged cell holds for the rows below: by its column, with its last row.
    handed_down: HashMap<u32, (u32, String)>,
}

impl<W: Write> Rows<W> {
    fn new(output: W, merged: &[Dimensions]) -> Self {
        Self {
            csv: csv::WriterBuilder::new().flexible(true).from_writer(output),
            number: 0,
            cells: Vec::new(),
            bytes: 0,
            is_at_the_top: true,
            merged: merged.iter().map(|range| (range.start, range.end.0)).collect(),
            handed_down: HashMap::new(),
        }
    }

    fn put(&mut self, (down, across): (u32, u32), text: String) -> Result<()> {
        ensure!(
            (self.number..MAX_ROWS).contains(&down) && across < MAX_COLUMNS,
            "the workbook is damaged: a cell is out of its place"
        );
        (self.number..down).try_for_each(|_| self.end_row())?;
        if let Some(last) = self.merged.get(&(down, across)).filter(|_| !self.is_at_the_top) {
            self.handed_down.insert(across, (*last, text.clone()));
        }
        self.set(across, text)
    }

    fn set(&mut self, across: u32, text: String) -> Result<()> {
        self.bytes += text.len();
        ensure!(self.bytes <= MAX_LINE_BYTES, "row {} is larger than 1 MiB, so it is not one user", self.number + 1);
        if !text.is_empty() {
            self.cells.resize(self.cells.len().max(across as usize + 1), String::new());
            self.cells[across as usize] = if self.is_at_the_top { text.replace(['\r', '\n'], " ") } else { text };
        }
        Ok(())
    }

    fn end_row(&mut self) -> Result<()> {
        // A row that has nothing of its own only makes the one above taller.
        if !self.cells.is_empty() {
            self.handed_down.clone().into_iter().try_for_each(|(across, (_, text))| self.set(across, text))?;
        }
        self.is_at_the_top &= self.cells.iter().filter(|cell| !cell.is_empty()).count() < 2;
        // A blank line would be no record.
        self.cells.resize(self.cells.len().max(2), String::new());
        self.csv.write_record(self.cells.drain(..))?;
        (self.number, self.bytes) = (self.number + 1, 0);
        self.handed_down.retain(|_, (last, _)| self.number <= *last);
        Ok(())
    }
}

fn unreadable(error: XlsxError) -> anyhow::Error {
    anyhow!("the workbook cannot be read ({error}): save it as CSV")
}

/// By default the first that is shown and not empty.
fn choose_sheet<R: io::Read + io::Seek>(
    workbook: &mut Xlsx<R>,
    wanted: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<String> {
    let mut filled = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec().into_iter().filter(|sheet| sheet.typ == SheetType::WorkSheet) {
        let mut cells = workbook.worksheet_cells_reader(&sheet.name).map_err(unreadable)?;
        let mut values = std::iter::from_fn(|| cells.next_cell().transpose());
        let is_filled = values.any(|cell| cell.map_or(true, |cell| *cell.get_value() != DataRef::Empty));
        if is_filled && (wanted.is_some() || sheet.visible == SheetVisible::Visible) {
            filled.push(sheet.name);
        }
    }
    match (wanted, &filled[..]) {
        (_, []) => bail!("the workbook is empty"),
        (Some(wanted), _) => (filled.iter().find(|name| name.to_lowercase() == wanted.to_lowercase()).cloned())
            .with_context(|| {
                format!("the workbook has no sheet {wanted:?} with anything on it, but it has {filled:?}")
            }),
        (None, [first, others @ ..]) => {
            if !others.is_empty() {
                notes.push(format!("The sheet {first:?} is read, and not {others:?}. --sheet NAME reads another."));
            }
            Ok(first.clone())
        }
    }
}

fn text_of(value: &DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) if number.abs() >= FIRST_ROUNDED => format!("{number:E}").replace('E', "E+"),
        DataRef::Float(number) => number.to_string(),
        DataRef::DateTime(time) if time.is_duration() => time.as_f64().to_string(),
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{milli:03}")
        }
        DataRef::Error(error) => error.to_string(),
    }
}
