//! From bytes as they were saved to UTF-8 with one kind of line end.

use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};

use anyhow::{Result, bail};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::unpack::{from_start, temporary_file};

const BUFFER_BYTES: usize = 64 * 1024;
/// Far more than any record, and little enough to hold.
pub const MAX_LINE_BYTES: usize = 1 << 20;
/// How many lines may stand above a header.
const OPENING_LINES: usize = 100;
const NOT_TEXT: [(&[u8], &str); 5] = [
    (b"\xD0\xCF\x11\xE0", "an old or encrypted Excel workbook: save it as CSV or .xlsx"),
    (b"\x1F\x8B", "compressed twice: unpack it"),
    (b"%PDF-", "a PDF, not CSV or JSON"),
    (b"\xFF\xFE\0\0", "in UTF-32: save it as UTF-8"),
    (b"\0\0\xFE\xFF", "in UTF-32: save it as UTF-8"),
];

pub struct Text {
    file: File,
    pub line_count: u64,
    first_long_line: Option<u64>,
}

impl Text {
    pub fn decode(bytes: &File, chosen: Option<&'static Encoding>, notes: &mut Vec<String>) -> Result<Self> {
        let mut start = Vec::new();
        from_start(bytes)?.take(1024).read_to_end(&mut start)?;
        if let Some((_, what)) = NOT_TEXT.iter().find(|(mark, _)| start.starts_with(mark)) {
            bail!("the file is {what}");
        }
        let marked = Encoding::for_bom(&start).map(|(encoding, _)| encoding);
        let encoding = match marked.or(chosen).or_else(|| unmarked_utf16(&start)) {
            Some(encoding) => encoding,
            None => utf8_or_western(from_start(bytes)?, notes)?,
        };
        transcode(from_start(bytes)?, encoding)
    }

    /// For a format that is read line by line.
    pub fn require_short_lines(&self) -> Result<()> {
        match self.first_long_line {
            Some(line) => bail!("line {line} is longer than 1 MiB: each user needs a line of their own"),
            None => Ok(()),
        }
    }

    pub fn reader(&self) -> Result<BufReader<&File>> {
        from_start(&self.file)
    }

    /// Not during a pass.
    pub fn overwrite(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        (&self.file).seek(SeekFrom::Start(offset))?;
        Ok((&self.file).write_all(bytes)?)
    }

    /// The first lines, up to some way past the first that is not blank. The last is cut if they are very long.
    pub fn opening(&self) -> Result<Vec<String>> {
        let (mut lines, mut filled) = (Vec::new(), 0);
        for line in self.reader()?.take(2 * MAX_LINE_BYTES as u64).split(b'\n') {
            let line = String::from_utf8_lossy(&line?).into_owned();
            filled += usize::from(!line.trim().is_empty());
            lines.push(line);
            if filled == OPENING_LINES {
                break;
            }
        }
        Ok(lines)
    }
}

/// Each line with its number. A long one comes in pieces, which end where a character of any encoding can.
fn pieces(mut reader: impl BufRead) -> impl Iterator<Item = Result<(Vec<u8>, u64)>> {
    let mut next_number = 1;
    let mut next = move || {
        let mut piece = Vec::new();
        reader.by_ref().take(MAX_LINE_BYTES as u64).read_until(b'\n', &mut piece)?;
        let is_a_tail = |byte: &&u8| (0x80..0xC0).contains(*byte);
        for _ in 0..3 {
            let tail = reader.fill_buf()?.first().filter(is_a_tail).filter(|_| !piece.ends_with(b"\n")).copied();
            reader.consume(usize::from(tail.is_some()));
            piece.extend(tail);
        }
        let number = next_number;
        next_number += u64::from(piece.ends_with(b"\n"));
        Ok((!piece.is_empty()).then_some((piece, number)))
    };
    std::iter::from_fn(move || next().transpose())
}

/// Headers and JSON's punctuation are ASCII, so every other byte is zero.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let zeros = |offset: usize| start.iter().skip(offset).step_by(2).filter(|byte| **byte == 0).count();
    match (zeros(0) > start.len() / 8, zeros(1) > start.len() / 8) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

/// Any bytes can be read as Windows-1252, so it is taken only where the result looks like Western text.
fn utf8_or_western(reader: impl BufRead, notes: &mut Vec<String>) -> Result<&'static Encoding> {
    let (mut first_utf8, mut first_other) = (None, None);
    for piece in pieces(reader) {
        let (line, number) = piece?;
        // A carriage return with more behind it ends a line too.
        for (part, number) in line.split(|byte| *byte == b'\r').zip(number..).filter(|(part, _)| !part.is_ascii()) {
            if std::str::from_utf8(part).is_ok() {
                first_utf8.get_or_insert(number);
                continue;
            }
            first_other.get_or_insert(number);
            if first_utf8.is_none() && !looks_western(WINDOWS_1252.decode_without_bom_handling(part).0.trim_end()) {
                bail!(
                    "line {number} is not UTF-8, and does not read well as Windows-1252: save the file as UTF-8, or \
                     name its encoding with --encoding, such as windows-1250, windows-1251, macintosh or windows-1252"
                );
            }
        }
    }
    match (first_utf8, first_other) {
        (_, None) => Ok(UTF_8),
        (None, Some(number)) => {
            notes.push(format!(
                "Line {number} is not UTF-8, so the file is read as Windows-1252. --encoding names another."
            ));
            Ok(WINDOWS_1252)
        }
        (Some(utf8), Some(other)) => {
            bail!(
                "the file mixes encodings: line {utf8} is UTF-8 and line {other} is not. Mend it, or choose with --encoding"
            )
        }
    }
}

/// Other code pages come out as long runs of accents, or as signs and capitals inside words.
fn looks_western(line: &str) -> bool {
    const PUNCTUATION: &str = "‘’“”„–—…«»·´°€®™\u{a0}\u{ad}";
    let characters: Vec<char> = [' '].into_iter().chain(line.chars()).chain([' ']).collect();
    let is_odd = |around: &[char]| {
        let (before, character, after) = (around[0], around[1], around[2]);
        let is_sign = !character.is_alphabetic() && !PUNCTUATION.contains(character);
        let is_inside_a_word = before.is_alphabetic() && after.is_alphabetic();
        !character.is_ascii()
            && (character.is_control()
                || is_sign && (before.is_alphabetic() || after.is_alphabetic())
                || "“”„…«»°€®™".contains(character) && is_inside_a_word
                || character.is_uppercase() && before.is_lowercase())
    };
    let is_run = |run: &[char]| run.iter().all(|character| !character.is_ascii() && !character.is_whitespace());
    !characters.windows(3).any(is_odd) && !characters.windows(4).any(is_run)
}

fn transcode(mut reader: impl BufRead, encoding: &'static Encoding) -> Result<Text> {
    let file = BufWriter::new(temporary_file()?);
    let mut lines = LineWriter { file, line: String::new(), count: 0, returns: 0, first_long_line: None };
    let (mut decoder, mut decoded) = (encoding.new_decoder_with_bom_removal(), String::with_capacity(BUFFER_BYTES));
    loop {
        let bytes = reader.fill_buf()?;
        let is_last = bytes.is_empty();
        decoded.clear();
        let (outcome, read) = decoder.decode_to_string_without_replacement(bytes, &mut decoded, is_last);
        reader.consume(read);
        lines.write(&decoded)?;
        if let DecoderResult::Malformed(..) = outcome {
            let line = lines.count + lines.returns + 1;
            bail!("line {line} is not valid {}: the file is damaged, or in another encoding", encoding.name());
        }
        if is_last {
            lines.end_line()?;
            return Ok(Text {
                file: lines.file.into_inner()?,
                line_count: lines.count,
                first_long_line: lines.first_long_line,
            });
        }
    }
}

struct LineWriter {
    file: BufWriter<File>,
    line: String,
    count: u64,
    /// Carriage returns that end a line each, unless a line feed follows them.
    returns: u64,
    first_long_line: Option<u64>,
}

impl LineWriter {
    fn write(&mut self, text: &str) -> Result<()> {
        for piece in text.split_inclusive(['\r', '\n']) {
            let content = piece.trim_end_matches(['\r', '\n']);
            if !content.is_empty() {
                (0..std::mem::take(&mut self.returns)).try_for_each(|_| self.end_line())?;
                self.line.push_str(content);
            }
            if self.line.len() > MAX_LINE_BYTES {
                self.first_long_line.get_or_insert(self.count + 1);
                self.flush()?;
            }
            if piece.ends_with('\n') {
                self.returns = 0;
                self.end_line()?;
            } else if piece.ends_with('\r') {
                self.returns += 1;
            }
        }
        Ok(())
    }

    fn end_line(&mut self) -> Result<()> {
        self.flush()?;
        self.count += 1;
        Ok(self.file.write_all(b"\n")?)
    }

    fn flush(&mut self) -> Result<()> {
        // Joining files leaves byte-order marks in the middle, and DOS ends one with Ctrl-Z.
        let line = self.line.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        if line.contains('\0') {
            bail!(
                "line {} holds a zero byte: this is not text, or its encoding needs naming with --encoding",
                self.count + 1
            );
        }
        // Text that was copied from a Markdown page may bring its fence along.
        let is_fence =
            line.trim().strip_prefix("```").is_some_and(|language| language.chars().all(char::is_alphabetic));
        write!(self.file, "{}", if is_fence { "" } else { line })?;
        self.line.clear();
        Ok(())
    }
}
