//! Collects what an import passes over in a file, so that nothing is left out silently.

use std::collections::BTreeMap;

use tenantry_directory::import::rows::Column;

use super::row::{ErrorLocation, InputError};

/// A JSON file could have new keys in every row.
const MAX_HEADINGS: usize = 200;
const MAX_HEADING_CHARS: usize = 48;

#[derive(Default)]
pub(super) struct Notes {
    passed_over: Vec<String>,
    /// The unknown headings that might matter, each with its line and its column's number.
    doubtful: Vec<(String, (u64, usize))>,
    counts: BTreeMap<&'static str, u64>,
}

impl Notes {
    /// Notes an unknown heading. One that might matter has a `place`, and stops the import.
    pub(super) fn unknown_heading(&mut self, heading: &str, place: Option<(u64, usize)>) {
        let quoted =
            format!("{:?}", heading.trim().chars().take(MAX_HEADING_CHARS).collect::<String>());
        match place {
            Some(place)
                if self.doubtful.len() < MAX_HEADINGS
                    && self.doubtful.iter().all(|(known, _)| *known != quoted) =>
            {
                self.doubtful.push((quoted, place))
            }
            None if self.passed_over.len() < MAX_HEADINGS
                && !self.passed_over.contains(&quoted) =>
            {
                self.passed_over.push(quoted)
            }
            _ => {}
        }
    }

    /// Counts a row or a value that is passed over. `what` names its kind, in the plural.
    pub(super) fn count(&mut self, what: &'static str) {
        *self.counts.entry(what).or_default() += 1;
    }

    pub(super) fn doubtful_headings(&self) -> impl Iterator<Item = InputError> {
        let names: Vec<_> = Column::ALL.iter().map(|column| column.as_str()).collect();
        let advice = format!(
            "is not a column, but might matter. Rename it or pass --ignore. The columns are: {}",
            names.join(", ")
        );
        self.doubtful.iter().map(move |(heading, (line, number))| InputError {
            line: *line,
            location: ErrorLocation::ColumnNumber(*number),
            message: format!("{heading} {advice}"),
        })
    }

    pub(super) fn summary(&self, path: &str) -> String {
        let headings = (!self.passed_over.is_empty())
            .then(|| format!("the columns {}", self.passed_over.join(", ")));
        let counts = self.counts.iter().map(|(what, count)| format!("{what}: {count}"));
        headings
            .into_iter()
            .chain(counts)
            .map(|what| format!("{path}: passed over {what}\n"))
            .collect()
    }
}
