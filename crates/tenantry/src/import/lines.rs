//! Reads a file line by line, converting its encoding to UTF-8.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Cursor, Read};

use anyhow::{Result, bail, ensure};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

pub(super) const MAX_ROW_BYTES: usize = 64 * 1024;

#[derive(Clone)]
pub(super) struct Line {
    pub(super) number: u64,
    /// The line's text, with undecodable bytes replaced by U+FFFD.
    pub(super) text: String,
}

pub(super) struct LineReader {
    reader: Box<dyn BufRead>,
    count: u64,
    after_carriage_return: bool,
    /// Lines that were read ahead and put back. They are returned before any new ones.
    pub(super) put_back: VecDeque<Line>,
}

/// Returns the start of a file, which shows its format, and a reader of the whole file. Both are in
/// UTF-8. A byte-order mark takes precedence over `encoding`.
pub(super) fn decode(
    mut file: impl Read + 'static,
    encoding: Option<&'static Encoding>,
) -> Result<(String, Box<dyn BufRead>)> {
    let mut start = Vec::new();
    file.by_ref().take(4).read_to_end(&mut start)?;
    let encoding = match start[..] {
        [b'P', b'K', 3, 4] | [0xd0, 0xcf, 0x11, 0xe0] => {
            bail!("this is a workbook: save it as CSV")
        }
        [0x1f, 0x8b, ..] => bail!("this is compressed: unpack it first"),
        [1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, ..] => Some(UTF_16BE),
        _ => encoding,
    };
    let mut decoder = DecodeReaderBytesBuilder::new();
    decoder.encoding(encoding).bom_override(true).strip_bom(true);
    let mut decoded = decoder.build(Cursor::new(start).chain(file));
    let mut start = Vec::new();
    decoded.by_ref().take(MAX_ROW_BYTES as u64).read_to_end(&mut start)?;
    Ok((
        String::from_utf8_lossy(&start).into_owned(),
        Box::new(BufReader::new(Cursor::new(start).chain(decoded))),
    ))
}

impl LineReader {
    pub(super) fn new(reader: Box<dyn BufRead>) -> Self {
        Self { reader, count: 0, after_carriage_return: false, put_back: VecDeque::new() }
    }

    /// A line ends with a line feed, a carriage return, or the two together.
    pub(super) fn next_line(&mut self) -> Result<Option<Line>> {
        if let Some(line) = self.put_back.pop_front() {
            return Ok(Some(line));
        }
        if std::mem::take(&mut self.after_carriage_return)
            && self.reader.fill_buf()?.starts_with(b"\n")
        {
            self.reader.consume(1);
        }
        let mut bytes = Vec::new();
        let number = self.count + 1;
        loop {
            let ready = self.reader.fill_buf()?;
            if ready.is_empty() && bytes.is_empty() {
                return Ok(None);
            }
            let end = ready.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            bytes.extend(&ready[..end.unwrap_or(ready.len())]);
            ensure!(bytes.len() <= MAX_ROW_BYTES, "line {number} is over 64 KiB long");
            self.after_carriage_return = end.is_some_and(|end| ready[end] == b'\r');
            let is_whole = end.is_some() || ready.is_empty();
            let used = end.map_or(ready.len(), |end| end + 1);
            self.reader.consume(used);
            if is_whole {
                self.count = number;
                return Ok(Some(Line {
                    number,
                    text: String::from_utf8_lossy(&bytes).into_owned(),
                }));
            }
        }
    }
}
