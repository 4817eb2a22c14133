//! Reads JSON Lines, which has one object on each line.

use std::fmt;

use anyhow::Result;
use serde::Deserializer;
use serde::de::{MapAccess, Visitor};
use serde_json::Value;
use tenantry_directory::import::rows::Column;

use super::headings::{column_named, normalize_heading, unknown_column_message};
use super::lines::{Line, LineReader};
use super::row::{ErrorLocation, InputError, ParsedRow};

/// Collects an object's members in a list, because a map would hide duplicate keys.
struct MembersVisitor;

impl<'de> Visitor<'de> for MembersVisitor {
    type Value = Vec<(String, Value)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

pub(super) fn next_row(lines: &mut LineReader, ignored: &[String]) -> Result<Option<ParsedRow>> {
    while let Some(line) = lines.next_line()? {
        if !line.text.trim().is_empty() {
            return Ok(Some(read(&line, ignored)));
        }
    }
    Ok(None)
}

fn read(Line { number: line, text }: &Line, ignored: &[String]) -> ParsedRow {
    let row_error = |location, message: String| InputError { line: *line, location, message };
    let mut parser = serde_json::Deserializer::from_str(text);
    let members =
        parser.deserialize_map(MembersVisitor).and_then(|members| parser.end().map(|()| members));
    // The parser's own message is dropped, because it may quote a password hash.
    let members = members.map_err(|error| {
        row_error(
            ErrorLocation::ColumnNumber(error.column().max(1)),
            "each line must be one JSON object".into(),
        )
    })?;

    let mut cells: Vec<(Column, String)> = Vec::new();
    for (key, value) in
        members.into_iter().filter(|(key, _)| !ignored.contains(&normalize_heading(key)))
    {
        let column = column_named(&key)
            .ok_or_else(|| row_error(ErrorLocation::Row, unknown_column_message(&key)))?;
        let cell_error =
            |message: &str| row_error(ErrorLocation::Column(column), message.to_owned());
        if cells.iter().any(|(known, _)| *known == column) {
            return Err(cell_error("is there twice"));
        }
        let text = match value {
            Value::Null => String::new(),
            Value::String(text) => text,
            Value::Bool(_) | Value::Number(_) => value.to_string(),
            Value::Array(items) if column == Column::Roles => {
                // The names are joined below, so one with a separator in it would become two.
                let is_word =
                    |name: &&str| !name.contains(|c: char| c.is_whitespace() || ",;|".contains(c));
                let names: Option<Vec<_>> =
                    items.iter().map(|item| item.as_str().filter(is_word)).collect();
                names.ok_or_else(|| cell_error("must be names with no spaces or commas"))?.join(" ")
            }
            _ => return Err(cell_error("must be text")),
        };
        cells.push((column, text));
    }
    Ok((*line, cells))
}
