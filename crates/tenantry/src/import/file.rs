//! Reads one import file, which is CSV, JSON Lines or a JSON document.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use indicatif::ProgressBar;
use tenantry_crypto::password::imported::FirebaseParameters;
use tenantry_directory::import::rows::{Cells, RowLocation};
use tenantry_domain::clock::{Clock, Time};
use tenantry_runtime::SystemClock;

use super::cells::RowConverter;
use super::csv::CsvReader;
use super::headings::normalize_heading;
use super::json_document::{self, DocumentReader};
use super::layout::Layout;
use super::lines::{self, LineReader};
use super::notes::Notes;
use super::row::{ErrorFormatter, ErrorLocation, InputError, Record};
use super::{Options, json_lines};

const MAX_PARAMETERS_BYTES: u64 = 4096;

enum Reader {
    Csv(Box<CsvReader>, LineReader),
    JsonLines(LineReader),
    JsonDocument(DocumentReader),
}

pub(super) struct ImportFile {
    number: u16,
    reader: Reader,
    /// The layout of a CSV file, or of the latest row of a JSON file.
    layout: Layout,
    /// The headings to ignore, after [`normalize_heading`].
    ignored: Vec<String>,
    now: Time,
    pub(super) notes: Notes,
    pub(super) formatter: ErrorFormatter,
}

/// Looks only into an ordinary file, because a pipe can be read just once.
pub(super) fn holds_firebase_parameters(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.is_file() && file.len() <= MAX_PARAMETERS_BYTES)
        && std::fs::read_to_string(path)
            .is_ok_and(|text| text.contains(FirebaseParameters::SIGNER_KEY))
}

impl ImportFile {
    /// Opens a file of rows. A file of Firebase's hash parameters is read into `firebase` instead.
    pub(super) fn open(
        number: u16,
        path: &Path,
        options: &Options,
        bar: &ProgressBar,
        firebase: &mut Option<FirebaseParameters>,
    ) -> Result<Option<Self>> {
        let mut formatter =
            ErrorFormatter { path: path.display().to_string(), columns: Vec::new() };
        let reader = Reader::open(path, options, bar, firebase);
        let Some(reader) =
            reader.with_context(|| format!("nothing was imported: {}", formatter.path))?
        else {
            return Ok(None);
        };
        let ignored: Vec<_> =
            options.ignore.iter().map(|heading| normalize_heading(heading)).collect();
        let mut notes = Notes::default();
        let (headings, line) = match &reader {
            Reader::Csv(csv, _) => (csv.headings.clone(), csv.header_line),
            Reader::JsonLines(_) | Reader::JsonDocument(_) => (Vec::new(), 0),
        };
        let layout = Layout::of(headings, line, &ignored, &mut notes).map_err(|error| {
            anyhow::anyhow!("nothing was imported: {}", formatter.format(error))
        })?;
        formatter.columns = layout.columns();
        Ok(Some(Self { number, reader, layout, ignored, now: SystemClock.now(), notes, formatter }))
    }

    /// Returns the next row or what is wrong with it. The outer error means that the rest of the
    /// file cannot be read.
    pub(super) fn next_row(
        &mut self,
        firebase: Option<&FirebaseParameters>,
    ) -> Result<Option<Result<Cells, InputError>>> {
        loop {
            let read = match &mut self.reader {
                Reader::Csv(csv, lines) => csv.next_row(lines),
                Reader::JsonLines(lines) => json_lines::next_row(lines),
                Reader::JsonDocument(document) => {
                    document.next_row(&mut self.notes).map(|row| row.map(Ok))
                }
            };
            let Some(record) =
                read.with_context(|| format!("nothing was imported: {}", self.formatter.path))?
            else {
                return Ok(None);
            };
            if let Some(row) = record.and_then(|record| self.convert(record, firebase)).transpose()
            {
                return Ok(Some(row));
            }
        }
    }

    fn convert(
        &mut self,
        mut record: Record,
        firebase: Option<&FirebaseParameters>,
    ) -> Result<Option<Cells>, InputError> {
        let line = record.line;
        if let Some(keys) = record.keys.take().filter(|keys| *keys != self.layout.headings) {
            self.layout = Layout::of(keys, line, &self.ignored, &mut self.notes)?;
        }
        let converter =
            RowConverter { layout: &self.layout, firebase, notes: &mut self.notes, now: self.now };
        let Some(cells) = converter.convert(record)? else { return Ok(None) };
        // The encoding is not guessed, because several code pages would decode the same bytes without
        // an error but differently.
        if let Some((column, _)) = cells.iter().find(|(_, text)| text.contains('\u{fffd}')) {
            let message =
                "is not UTF-8. Save the file so, or name its encoding: --encoding windows-1252";
            return Err(InputError {
                line,
                location: ErrorLocation::Column(*column),
                message: message.to_owned(),
            });
        }
        Ok(Some(Cells { place: RowLocation { file: self.number, line }, cells }))
    }
}

impl Reader {
    fn open(
        path: &Path,
        options: &Options,
        bar: &ProgressBar,
        firebase: &mut Option<FirebaseParameters>,
    ) -> Result<Option<Self>> {
        let (start, text) = lines::decode(bar.wrap_read(File::open(path)?), options.encoding)?;
        ensure!(!start.trim().is_empty(), "it is empty");
        if start.len() as u64 <= MAX_PARAMETERS_BYTES
            && start.contains(FirebaseParameters::SIGNER_KEY)
        {
            let parameters = FirebaseParameters::parse(&start).context("Firebase's hash parameters need base64_signer_key, base64_salt_separator, rounds and mem_cost")?;
            ensure!(
                firebase.replace(parameters).is_none(),
                "import one Firebase project at a time"
            );
            return Ok(None);
        }
        if json_document::is_document(&start) {
            return Ok(Some(Self::JsonDocument(DocumentReader::new(text))));
        }
        let mut lines = LineReader::new(text);
        if start.trim_start().starts_with('{') {
            return Ok(Some(Self::JsonLines(lines)));
        }
        Ok(Some(Self::Csv(Box::new(CsvReader::open(&mut lines)?), lines)))
    }
}
