//! Matches the headings of a file to the columns of an import.

use tenantry_directory::import::rows::Column;

const HEADING_ALIASES: &[(&str, Column)] = &[
    ("emailaddress", Column::Email),
    ("familyname", Column::LastName),
    ("givenname", Column::FirstName),
    ("role", Column::Roles),
    ("surname", Column::LastName),
];

/// Removes case, spaces and punctuation, so that headings match however they are written.
pub(super) fn normalize_heading(heading: &str) -> String {
    heading.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub(super) fn column_named(heading: &str) -> Option<Column> {
    let wanted = normalize_heading(heading);
    let own = Column::ALL
        .iter()
        .copied()
        .find(|column| column.as_str().chars().filter(|c| *c != '_').eq(wanted.chars()));
    own.or_else(|| Some(HEADING_ALIASES.iter().find(|(name, _)| *name == wanted)?.1))
}

pub(super) fn unknown_column_message(heading: &str) -> String {
    let names: Vec<_> = Column::ALL.iter().map(|column| column.as_str()).collect();
    let heading: String = heading.trim().chars().take(32).collect();
    format!(
        "{heading:?} is not a column. Rename it or pass --ignore. The columns are: {}",
        names.join(", ")
    )
}
