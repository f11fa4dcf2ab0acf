//! One sheet of an `.xlsx` workbook as CSV, with a record for each of its rows.

use std::fs::File;
use std::io::{self, Write};

use anyhow::{Context, Result, anyhow, bail, ensure};
use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use zip::ZipArchive;

use super::unpack::{Bounded, damaged, from_start, temporary_file};

/// Sheets are streamed, but the other XML is held in memory, a workbook's distinct texts among it.
const MAX_HELD_MIB: u64 = 48;
const MAX_ROWS: u32 = 1 << 20;
const MAX_COLUMNS: u32 = 1 << 14;
/// From here on a spreadsheet has lost digits.
const FIRST_ROUNDED: f64 = 1e15;

pub fn as_csv(bytes: File, wanted: Option<&str>, notes: &mut Vec<String>) -> Result<File> {
    require_modest(&bytes)?;
    let mut workbook = Xlsx::new(from_start(&bytes)?).map_err(unreadable)?;
    let sheet = choose_sheet(&mut workbook, wanted, notes)?;
    let mut cells = workbook.worksheet_cells_reader(&sheet).map_err(unreadable)?;
    let mut csv = csv::WriterBuilder::new().flexible(true).from_writer(Bounded::new(temporary_file()?, &bytes)?);
    let (mut row, mut row_number) = (Vec::new(), 0);
    while let Some(cell) = cells.next_cell().map_err(unreadable)? {
        let ((down, across), text) = (cell.get_position(), text_of(cell.get_value()));
        ensure!(
            (row_number..MAX_ROWS).contains(&down) && across < MAX_COLUMNS,
            "the workbook is damaged: a cell is out of its place"
        );
        for _ in row_number..down {
            end_row(&mut csv, &mut row)?;
        }
        row_number = down;
        if !text.is_empty() {
            row.resize(row.len().max(across as usize + 1), String::new());
            row[across as usize] = text;
        }
    }
    end_row(&mut csv, &mut row)?;
    Ok(csv.into_inner().map_err(|error| error.into_error())?.into_inner())
}

fn end_row(csv: &mut csv::Writer<impl Write>, row: &mut Vec<String>) -> Result<()> {
    // A blank line would be no record.
    row.resize(row.len().max(2), String::new());
    Ok(csv.write_record(row.drain(..))?)
}

fn unreadable(error: XlsxError) -> anyhow::Error {
    anyhow!("the workbook cannot be read ({error}): save it as CSV")
}

/// By unpacking every part, since the sizes that an archive states can be false.
fn require_modest(bytes: &File) -> Result<()> {
    let archive = ZipArchive::new(from_start(bytes)?);
    let mut archive =
        archive.map_err(|_| anyhow!("the workbook or ZIP archive is cut short or damaged: save it as CSV"))?;
    ensure!(
        archive.index_for_name("xl/workbook.xml").is_some(),
        "the file is a ZIP archive or another kind of spreadsheet: unpack it, or save it as CSV or .xlsx"
    );
    let (mut nowhere, mut held) = (Bounded::new(io::sink(), bytes)?, 0);
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).context("the workbook cannot be unpacked")?;
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        let size = io::copy(&mut part, &mut nowhere).map_err(|error| damaged("workbook", error))?;
        if ["sharedstrings.xml", "styles.xml", "workbook.xml", ".rels"].iter().any(|end| name.ends_with(end)) {
            held += size;
        }
        ensure!(
            held <= MAX_HELD_MIB << 20,
            "the workbook's texts and styles unpack to over {MAX_HELD_MIB} MiB: save it as CSV"
        );
    }
    Ok(())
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
