//! The result of parsing one row, and how its errors are shown.

use serde_json::Value;
use tenantry_directory::import::rows::{Column, RowError};

/// A row as its file has it. `values` are in the order of the file's headings, or of `keys`.
pub(super) struct Record {
    pub(super) line: u64,
    /// A row of a JSON file has keys of its own.
    pub(super) keys: Option<Vec<String>>,
    pub(super) values: Vec<Value>,
}

impl Record {
    pub(super) fn of_members(line: u64, members: Vec<(String, Value)>) -> Self {
        let (keys, values) = members.into_iter().unzip();
        Self { line, keys: Some(keys), values }
    }
}

/// A row, or what is wrong with it.
pub(super) type ParsedRow = Result<Record, InputError>;

pub(super) struct InputError {
    pub(super) line: u64,
    pub(super) location: ErrorLocation,
    pub(super) message: String,
}

pub(super) enum ErrorLocation {
    Row,
    ColumnNumber(usize),
    Column(Column),
}

impl From<RowError> for InputError {
    fn from(RowError { place, column, why }: RowError) -> Self {
        Self { line: place.line, location: ErrorLocation::Column(column), message: why }
    }
}

/// Formats a file's errors with its path and the positions of its columns.
pub(super) struct ErrorFormatter {
    pub(super) path: String,
    pub(super) columns: Vec<Option<Column>>,
}

impl ErrorFormatter {
    pub(super) fn format(&self, InputError { line, location, message }: InputError) -> String {
        let start = format!("{}: line {line}", self.path);
        match location {
            ErrorLocation::Row => format!("{start}: {message}"),
            ErrorLocation::ColumnNumber(number) => format!("{start}, column {number}: {message}"),
            ErrorLocation::Column(name) => {
                match self.columns.iter().position(|column| *column == Some(name)) {
                    Some(index) => format!("{start}, column {}: {name} {message}", index + 1),
                    None => format!("{start}, column {name}: {name} {message}"),
                }
            }
        }
    }
}
