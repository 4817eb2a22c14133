//! Reads CSV as spreadsheets save it.

use std::cmp::Reverse;

use anyhow::{Result, bail};
use csv_core::{ReadFieldResult, Reader, ReaderBuilder};
use serde_json::Value;
use tenantry_directory::import::rows::Column;
use tenantry_domain::{Email, Slug};

use super::headings::{Meaning, meaning_of};
use super::lines::{Line, LineReader, MAX_ROW_BYTES};
use super::row::{ErrorLocation, InputError, ParsedRow, Record};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// How many lines at the top of a file are searched for the header.
const MAX_TITLE_LINES: usize = 50;

/// SQL clients write these for a missing value. `Null` is not among them, because it is a surname.
const NULL_MARKERS: [&str; 6] = ["NULL", "\\N", "null", "(null)", "<null>", "[NULL]"];

pub(super) struct CsvReader {
    parser: Reader,
    pub(super) headings: Vec<String>,
    pub(super) header_line: u64,
    cell: Vec<u8>,
}

impl CsvReader {
    fn with(delimiter: u8) -> Self {
        let parser = ReaderBuilder::new().delimiter(delimiter).build();
        Self { parser, headings: Vec::new(), header_line: 0, cell: vec![0; 2 * MAX_ROW_BYTES + 2] }
    }

    /// Finds the header and the delimiter. The header is the first of the lines that name the most
    /// known columns. Lines above it are skipped as a title, unless one looks like a data row.
    pub(super) fn open(lines: &mut LineReader) -> Result<Self> {
        let top = std::iter::from_fn(|| lines.next_line().transpose()).take(MAX_TITLE_LINES);
        let top: Vec<Line> = top.collect::<Result<_>>()?;
        let known = |cells: &[String]| cells.iter().filter_map(|cell| meaning_of(cell)).count();
        let candidates = (0..top.len()).flat_map(|at| DELIMITERS.map(|delimiter| (at, delimiter)));
        let candidates =
            candidates.map(|(at, delimiter)| (at, delimiter, Self::split(&top[at], delimiter)));
        let best =
            candidates.rev().max_by_key(|(at, _, cells)| (known(cells), Reverse(*at), cells.len()));
        let Some((at, delimiter, headings)) = best.filter(|(.., cells)| known(cells) > 0) else {
            bail!(
                "there is no header. It needs the column email or slug. From Firebase, export with --format=json"
            );
        };

        let csv = Self { headings, header_line: top[at].number, ..Self::with(delimiter) };
        if let Some(line) = top[..at].iter().find(|line| csv.is_row(&Self::split(line, delimiter)))
        {
            bail!("line {} looks like a row, but is above the header", line.number);
        }
        lines.put_back.extend(top.into_iter().skip(at + 1));
        Ok(csv)
    }

    fn is_row(&self, cells: &[String]) -> bool {
        let under = |column| {
            let at =
                self.headings.iter().position(|it| meaning_of(it) == Some(Meaning::Column(column)));
            at.and_then(|at| cells.get(at)).map_or("", |cell| cell.trim())
        };
        under(Column::Email).parse::<Email>().is_ok()
            || under(Column::Slug).parse::<Slug>().is_ok() && !under(Column::Name).is_empty()
    }

    fn split(line: &Line, delimiter: u8) -> Vec<String> {
        let mut cells = Vec::new();
        Self::with(delimiter).feed(&line.text, &mut cells, &mut 0);
        cells
    }

    /// Adds a line's cells to `cells`, and returns whether the row ends with this line. `buffered`
    /// is how many bytes of an unfinished cell are in the buffer.
    fn feed(&mut self, line: &str, cells: &mut Vec<String>, buffered: &mut usize) -> bool {
        let line = format!("{line}\n");
        let mut rest = line.as_bytes();
        while !rest.is_empty() && *buffered <= MAX_ROW_BYTES {
            let (result, read, written) = self.parser.read_field(rest, &mut self.cell[*buffered..]);
            rest = &rest[read..];
            *buffered += written;
            if let ReadFieldResult::Field { record_end } = result {
                cells.push(
                    String::from_utf8_lossy(&self.cell[..std::mem::take(buffered)]).into_owned(),
                );
                if record_end {
                    return true;
                }
            }
        }
        // The parser skips an empty line without reporting the end of a record.
        cells.is_empty() && *buffered == 0
    }

    /// Returns the next row that is not blank.
    pub(super) fn next_row(&mut self, lines: &mut LineReader) -> Result<Option<ParsedRow>> {
        while let Some(Line { number, mut text }) = lines.next_line()? {
            let mut cells = Vec::new();
            let mut buffered = 0;
            let mut size = text.len();
            while !self.feed(&text, &mut cells, &mut buffered) {
                let Some(more) = lines.next_line()?.filter(|_| size <= MAX_ROW_BYTES) else {
                    bail!("line {number}, column {}: a quote is not closed", cells.len() + 1);
                };
                size += more.text.len() + 1;
                text = more.text;
            }
            if cells.iter().any(|cell| !cell.trim().is_empty()) {
                return Ok(Some(self.record(number, cells)));
            }
        }
        Ok(None)
    }

    fn record(&self, line: u64, cells: Vec<String>) -> ParsedRow {
        let error = |index, message: &str| InputError {
            line,
            location: ErrorLocation::ColumnNumber(index + 1),
            message: message.to_owned(),
        };
        if let Some(short) =
            (cells.len()..self.headings.len()).find(|at| meaning_of(&self.headings[*at]).is_some())
        {
            return Err(error(short, "the row ends before this column"));
        }
        let has_heading =
            |index: usize| self.headings.get(index).is_some_and(|it| !it.trim().is_empty());
        if let Some(index) =
            (0..cells.len()).find(|at| !has_heading(*at) && !cells[*at].trim().is_empty())
        {
            return Err(error(
                index,
                "this cell has no heading. A cell that holds the delimiter needs quotes",
            ));
        }
        let is_null = |cell: &str| NULL_MARKERS.contains(&cell.trim());
        let values = cells
            .into_iter()
            .map(|cell| if is_null(&cell) { Value::Null } else { Value::String(cell) });
        Ok(Record { line, keys: None, values: values.collect() })
    }
}
