//! Reads CSV as spreadsheets save it.

use std::cmp::Reverse;

use anyhow::{Result, bail};
use csv_core::{ReadFieldResult, Reader, ReaderBuilder};
use tenantry_directory::import::rows::Column;
use tenantry_domain::{Email, Slug};

use super::headings::{column_named, normalize_heading, unknown_column_message};
use super::lines::{Line, LineReader, MAX_ROW_BYTES};
use super::row::{ErrorLocation, InputError, ParsedRow};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// How many lines at the top of a file are searched for the header.
const MAX_TITLE_LINES: usize = 50;

pub(super) struct CsvReader {
    parser: Reader,
    /// The column at each position. `None` is a column that is ignored, or one that has no heading
    /// and must stay empty.
    pub(super) columns: Vec<Option<Column>>,
    /// The positions of the columns that `--ignore` names.
    ignored: Vec<usize>,
    cell: Vec<u8>,
}

impl CsvReader {
    fn with(delimiter: u8) -> Self {
        let parser = ReaderBuilder::new().delimiter(delimiter).build();
        Self {
            parser,
            columns: Vec::new(),
            ignored: Vec::new(),
            cell: vec![0; 2 * MAX_ROW_BYTES + 2],
        }
    }

    /// Finds the header and the delimiter. The header is the first of the lines that name the most
    /// known columns. Lines above it are skipped as a title, unless one looks like a data row.
    pub(super) fn open(lines: &mut LineReader, ignored: &[String]) -> Result<Self> {
        let top = std::iter::from_fn(|| lines.next_line().transpose()).take(MAX_TITLE_LINES);
        let top: Vec<Line> = top.collect::<Result<_>>()?;
        let known = |cells: &[String]| cells.iter().filter_map(|cell| column_named(cell)).count();
        let candidates = (0..top.len()).flat_map(|at| DELIMITERS.map(|delimiter| (at, delimiter)));
        let candidates =
            candidates.map(|(at, delimiter)| (at, delimiter, Self::split(&top[at], delimiter)));
        let best =
            candidates.rev().max_by_key(|(at, _, cells)| (known(cells), Reverse(*at), cells.len()));
        let Some((at, delimiter, headings)) = best.filter(|(.., cells)| known(cells) > 0) else {
            bail!("there is no header. It needs the column email or slug");
        };

        let mut csv = Self::with(delimiter);
        for (index, heading) in headings.iter().enumerate() {
            let column = column_named(heading);
            let place = format!("line {}, column {}", top[at].number, index + 1);
            match column {
                _ if ignored.contains(&normalize_heading(heading)) => {
                    csv.ignored.push(index);
                    csv.columns.push(None)
                }
                None if !heading.trim().is_empty() => {
                    bail!("{place}: {}", unknown_column_message(heading))
                }
                Some(name) if csv.columns.contains(&column) => {
                    bail!("{place}: {name} is there twice")
                }
                _ => csv.columns.push(column),
            }
        }
        if let Some(line) = top[..at].iter().find(|line| csv.is_row(&Self::split(line, delimiter)))
        {
            bail!("line {} looks like a row, but is above the header", line.number);
        }
        lines.put_back.extend(top.into_iter().skip(at + 1));
        Ok(csv)
    }

    fn is_row(&self, cells: &[String]) -> bool {
        let under = |column| {
            let at = self.columns.iter().position(|it| *it == Some(column));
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
                return Ok(Some(self.label(number, cells)));
            }
        }
        Ok(None)
    }

    fn label(&self, line: u64, cells: Vec<String>) -> ParsedRow {
        let error = |index, message: &str| InputError {
            line,
            location: ErrorLocation::ColumnNumber(index + 1),
            message: message.to_owned(),
        };
        if let Some(short) =
            (cells.len()..self.columns.len()).find(|at| self.columns[*at].is_some())
        {
            return Err(error(short, "the row ends before this column"));
        }
        let mut labelled = Vec::new();
        for (index, cell) in cells.into_iter().enumerate() {
            match self.columns.get(index).copied().flatten() {
                Some(column) => labelled.push((column, cell)),
                None if cell.trim().is_empty() || self.ignored.contains(&index) => {}
                None => {
                    return Err(error(
                        index,
                        "this cell has no heading. A cell that holds the delimiter needs quotes",
                    ));
                }
            }
        }
        Ok((line, labelled))
    }
}
