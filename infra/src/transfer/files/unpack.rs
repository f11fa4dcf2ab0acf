//! A private copy of the input, out of its gzip, and the limit on what anything may unpack to.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};

use anyhow::{Context, Result, anyhow};
use flate2::bufread::MultiGzDecoder;

const BUFFER_BYTES: usize = 64 * 1024;
/// Users pack to a tenth or so, and one byte over and over to a thousandth.
const MAX_RATIO: u64 = 500;
const MAX_BYTES: u64 = 1 << 30;

pub enum Unpacked {
    Text(File),
    Workbook(File),
}

/// It has no name, and so goes with the process.
pub fn temporary_file() -> Result<File> {
    tempfile::tempfile().context("cannot create a temporary file (TMPDIR says where)")
}

pub fn from_start(mut file: &File) -> Result<BufReader<&File>> {
    file.rewind()?;
    Ok(BufReader::with_capacity(BUFFER_BYTES, file))
}

pub fn unpack(mut input: impl Read) -> Result<Unpacked> {
    let mut bytes = temporary_file()?;
    io::copy(&mut input, &mut bytes)?;
    if from_start(&bytes)?.fill_buf()?.starts_with(b"\x1F\x8B") {
        let mut unpacked = Bounded::new(temporary_file()?, &bytes)?;
        io::copy(&mut MultiGzDecoder::new(from_start(&bytes)?), &mut unpacked)
            .map_err(|error| damaged("gzip", error))?;
        bytes = unpacked.into_inner();
    }
    let is_zip = from_start(&bytes)?.fill_buf()?.starts_with(b"PK\x03\x04");
    Ok(if is_zip { Unpacked::Workbook(bytes) } else { Unpacked::Text(bytes) })
}

/// For an error in unpacking, which may also be the limit's or the disk's.
pub fn damaged(format: &str, error: io::Error) -> anyhow::Error {
    match error.kind() {
        io::ErrorKind::FileTooLarge | io::ErrorKind::StorageFull => error.into(),
        _ => anyhow!("the {format} file is cut short or damaged ({error})"),
    }
}

/// Takes what a packed file unpacks to.
pub struct Bounded<W> {
    output: W,
    left: u64,
}

impl<W> Bounded<W> {
    pub fn new(output: W, packed: &File) -> io::Result<Self> {
        Ok(Self { output, left: packed.metadata()?.len().saturating_mul(MAX_RATIO).min(MAX_BYTES) })
    }

    pub fn into_inner(self) -> W {
        self.output
    }
}

impl<W: Write> Write for Bounded<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.left = self.left.checked_sub(bytes.len() as u64).ok_or_else(|| {
            let message = format!(
                "the file unpacks to more than {MAX_RATIO} times its size, or to more than 1 GiB. If that is right, \
                 unpack it or save it as CSV yourself"
            );
            io::Error::new(io::ErrorKind::FileTooLarge, message)
        })?;
        self.output.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
