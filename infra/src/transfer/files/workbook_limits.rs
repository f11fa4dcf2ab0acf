//! What reading a workbook would take, found by unpacking every part: the sizes that an archive states can be false.

use std::fs::File;
use std::io::{self, Write};

use anyhow::{Context, Result, anyhow, ensure};
use zip::ZipArchive;

use super::text::MAX_LINE_BYTES;
use super::unpack::{Bounded, damaged, from_start};

/// Sheets are streamed, but the other XML is held in memory, a workbook's distinct texts among it.
const MAX_HELD_MIB: u64 = 48;
/// Distinct texts and merged ranges, each of which takes more memory than its XML.
const MAX_HELD_ITEMS: usize = 1_500_000;

#[derive(Default)]
pub struct Inspection {
    /// A program wrote it, and left its formulas for a spreadsheet to work out.
    pub awaits_calculation: bool,
    held_items: usize,
    longest_element: usize,
    since_an_end: usize,
    /// The last bytes, the newest lowest.
    tail: u128,
}

impl Inspection {
    fn has_just_read<const N: usize>(&self, text: &[u8; N]) -> bool {
        self.tail.to_be_bytes().ends_with(text)
    }
}

impl Write for Inspection {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for byte in bytes {
            (self.tail, self.since_an_end) = (self.tail << 8 | u128::from(*byte), self.since_an_end + 1);
            match byte {
                b'>' if self.has_just_read(b"/>") || self.has_just_read(b"c>") || self.has_just_read(b"si>") => {
                    self.held_items += usize::from(self.has_just_read(b"si/>") || self.has_just_read(b"/si>"));
                    self.longest_element = self.longest_element.max(std::mem::take(&mut self.since_an_end));
                }
                b'=' => self.held_items += usize::from(self.has_just_read(b"mergeCell ref=")),
                b'1' => self.awaits_calculation |= self.has_just_read(b"CalcOnLoad=\"1"),
                b't' => self.awaits_calculation |= self.has_just_read(b"CalcOnLoad=\"t"),
                _ => {}
            }
        }
        self.longest_element = self.longest_element.max(self.since_an_end);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn inspect(bytes: &File) -> Result<Inspection> {
    let archive = ZipArchive::new(from_start(bytes)?);
    let mut archive =
        archive.map_err(|_| anyhow!("the workbook or ZIP archive is cut short or damaged: save it as CSV"))?;
    ensure!(
        archive.index_for_name("xl/workbook.xml").is_some(),
        "the file is a ZIP archive or another kind of spreadsheet: unpack it, or save it as CSV or .xlsx"
    );
    let (mut inspection, mut held) = (Bounded::new(Inspection::default(), bytes)?, 0);
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).context("the workbook cannot be unpacked")?;
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        // Pictures are never unpacked.
        if name.starts_with("xl/media/") {
            continue;
        }
        let size = io::copy(&mut part, &mut inspection).map_err(|error| damaged("workbook", error))?;
        if ["sharedstrings.xml", "styles.xml", "workbook.xml", ".rels"].iter().any(|end| name.ends_with(end)) {
            held += size;
        }
    }
    let inspection = inspection.into_inner();
    ensure!(
        held <= MAX_HELD_MIB << 20 && inspection.held_items <= MAX_HELD_ITEMS,
        "the workbook's texts and styles unpack to over {MAX_HELD_MIB} MiB, or are too many: save it as CSV"
    );
    ensure!(inspection.longest_element <= MAX_LINE_BYTES, "a cell of the workbook is larger than 1 MiB");
    Ok(inspection)
}
