//! Reads one import file, in either CSV or JSON Lines.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result, bail};
use indicatif::ProgressBar;
use tenantry_directory::import::{Cells, Column, Flaw, Place};

use super::csv::Csv;
use super::lines::Lines;
use super::{Options, json};

const OTHER_NAMES: &[(&str, Column)] = &[
    ("emailaddress", Column::Email),
    ("familyname", Column::LastName),
    ("givenname", Column::FirstName),
    ("role", Column::Roles),
    ("surname", Column::LastName),
];

pub(super) struct Source {
    number: u16,
    lines: Lines,
    /// This is `None` for a JSON Lines file.
    csv: Option<Csv>,
    /// The headings to ignore, after [`normalize_heading`].
    ignored: Vec<String>,
    pub(super) legend: Legend,
}

/// Formats a file's errors with its path and the positions of its columns.
pub(super) struct Legend {
    path: String,
    columns: Vec<Option<Column>>,
}

pub(super) struct Complaint {
    pub(super) line: u64,
    pub(super) spot: Spot,
    pub(super) why: String,
}

pub(super) enum Spot {
    Row,
    Number(usize),
    Named(Column),
}

impl Source {
    pub(super) fn open(
        number: u16,
        path: &Path,
        options: &Options,
        bar: &ProgressBar,
    ) -> Result<Self> {
        let name = path.display().to_string();
        let ignored: Vec<_> = options.ignore.iter().map(|heading| plain(heading)).collect();
        let open = || {
            let mut lines = Lines::new(bar.wrap_read(File::open(path)?), options.encoding)?;
            let mut rest = std::iter::from_fn(|| lines.next_line().transpose());
            let first =
                rest.find(|line| !line.as_ref().is_ok_and(|line| line.text.trim().is_empty()));
            let first = first.context("it is empty")??;
            let start = first.text.trim_start().chars().take(2).collect::<String>();
            if ["[", "[{"].contains(&start.as_str()) {
                bail!("this is a JSON array. Give one object on each line, as `jq -c '.[]'` does");
            }
            lines.again.push_back(first);
            let csv =
                (!start.starts_with('{')).then(|| Csv::open(&mut lines, &ignored)).transpose()?;
            anyhow::Ok((lines, csv))
        };
        let (lines, csv) = open().with_context(|| format!("nothing was imported: {name}"))?;
        let columns = csv.as_ref().map(|csv| csv.columns.clone()).unwrap_or_default();
        Ok(Self { number, lines, csv, ignored, legend: Legend { path: name, columns } })
    }

    /// Returns the next row or what is wrong with it. The outer error means that the rest of the
    /// file cannot be read.
    pub(super) fn next_row(&mut self) -> Result<Option<Result<Cells, Complaint>>> {
        let read = match &mut self.csv {
            Some(csv) => csv.next_row(&mut self.lines),
            None => json::next_row(&mut self.lines, &self.ignored),
        };
        let read = read.with_context(|| format!("nothing was imported: {}", self.legend.path))?;
        Ok(read.map(|read| {
            let (line, cells) = read?;
            // The encoding is not guessed, because several code pages would decode the same bytes
            // without an error but differently.
            if let Some((column, _)) = cells.iter().find(|(_, text)| text.contains('\u{fffd}')) {
                let why =
                    "is not UTF-8. Save the file so, or name its encoding: --encoding windows-1252";
                return Err(Complaint { line, spot: Spot::Named(*column), why: why.to_owned() });
            }
            Ok(Cells { place: Place { file: self.number, line }, cells })
        }))
    }
}

impl Legend {
    pub(super) fn tell(&self, Complaint { line, spot, why }: Complaint) -> String {
        let start = format!("{}: line {line}", self.path);
        match spot {
            Spot::Row => format!("{start}: {why}"),
            Spot::Number(number) => format!("{start}, column {number}: {why}"),
            Spot::Named(name) => match self.columns.iter().position(|column| *column == Some(name))
            {
                Some(index) => format!("{start}, column {}: {name} {why}", index + 1),
                None => format!("{start}, column {name}: {name} {why}"),
            },
        }
    }
}

impl From<Flaw> for Complaint {
    fn from(Flaw { place, column, why }: Flaw) -> Self {
        Self { line: place.line, spot: Spot::Named(column), why }
    }
}

/// Removes case, spaces and punctuation, so that headings match however they are written.
pub(super) fn plain(heading: &str) -> String {
    heading.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub(super) fn column_named(heading: &str) -> Option<Column> {
    let wanted = plain(heading);
    let own = Column::ALL
        .iter()
        .copied()
        .find(|column| column.as_str().chars().filter(|c| *c != '_').eq(wanted.chars()));
    own.or_else(|| Some(OTHER_NAMES.iter().find(|(name, _)| *name == wanted)?.1))
}

pub(super) fn unknown_column(heading: &str) -> String {
    let names: Vec<_> = Column::ALL.iter().map(|column| column.as_str()).collect();
    let heading: String = heading.trim().chars().take(32).collect();
    format!(
        "{heading:?} is not a column. Rename it or pass --ignore. The columns are: {}",
        names.join(", ")
    )
}
