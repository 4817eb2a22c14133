//! Reads one import file, in either CSV or JSON Lines.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result, bail};
use indicatif::ProgressBar;
use tenantry_directory::import::rows::{Cells, RowLocation};

use super::csv::CsvReader;
use super::headings::normalize_heading;
use super::lines::LineReader;
use super::row::{ErrorFormatter, ErrorLocation, InputError};
use super::{Options, json};

pub(super) struct ImportFile {
    number: u16,
    lines: LineReader,
    /// This is `None` for a JSON Lines file.
    csv: Option<CsvReader>,
    /// The headings to ignore, after [`normalize_heading`].
    ignored: Vec<String>,
    pub(super) formatter: ErrorFormatter,
}

impl ImportFile {
    pub(super) fn open(
        number: u16,
        path: &Path,
        options: &Options,
        bar: &ProgressBar,
    ) -> Result<Self> {
        let name = path.display().to_string();
        let ignored: Vec<_> =
            options.ignore.iter().map(|heading| normalize_heading(heading)).collect();
        let open = || {
            let mut lines = LineReader::new(bar.wrap_read(File::open(path)?), options.encoding)?;
            let mut rest = std::iter::from_fn(|| lines.next_line().transpose());
            let first =
                rest.find(|line| !line.as_ref().is_ok_and(|line| line.text.trim().is_empty()));
            let first = first.context("it is empty")??;
            let start = first.text.trim_start().chars().take(2).collect::<String>();
            if ["[", "[{"].contains(&start.as_str()) {
                bail!("this is a JSON array. Give one object on each line, as `jq -c '.[]'` does");
            }
            lines.put_back.push_back(first);
            let csv = (!start.starts_with('{'))
                .then(|| CsvReader::open(&mut lines, &ignored))
                .transpose()?;
            anyhow::Ok((lines, csv))
        };
        let (lines, csv) = open().with_context(|| format!("nothing was imported: {name}"))?;
        let columns = csv.as_ref().map(|csv| csv.columns.clone()).unwrap_or_default();
        Ok(Self { number, lines, csv, ignored, formatter: ErrorFormatter { path: name, columns } })
    }

    /// Returns the next row or what is wrong with it. The outer error means that the rest of the
    /// file cannot be read.
    pub(super) fn next_row(&mut self) -> Result<Option<Result<Cells, InputError>>> {
        let read = match &mut self.csv {
            Some(csv) => csv.next_row(&mut self.lines),
            None => json::next_row(&mut self.lines, &self.ignored),
        };
        let read =
            read.with_context(|| format!("nothing was imported: {}", self.formatter.path))?;
        Ok(read.map(|read| {
            let (line, cells) = read?;
            // The encoding is not guessed, because several code pages would decode the same bytes
            // without an error but differently.
            if let Some((column, _)) = cells.iter().find(|(_, text)| text.contains('\u{fffd}')) {
                let message =
                    "is not UTF-8. Save the file so, or name its encoding: --encoding windows-1252";
                return Err(InputError {
                    line,
                    location: ErrorLocation::Column(*column),
                    message: message.to_owned(),
                });
            }
            Ok(Cells { place: RowLocation { file: self.number, line }, cells })
        }))
    }
}
