//! Reads JSON Lines, which has one object on each line.

use std::fmt;

use anyhow::Result;
use serde::Deserializer;
use serde::de::{MapAccess, Visitor};
use serde_json::Value;

use super::lines::{Line, LineReader};
use super::row::{ErrorLocation, InputError, ParsedRow, Record};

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

pub(super) fn next_row(lines: &mut LineReader) -> Result<Option<ParsedRow>> {
    while let Some(line) = lines.next_line()? {
        if !line.text.trim().is_empty() {
            return Ok(Some(read(&line)));
        }
    }
    Ok(None)
}

fn read(Line { number: line, text }: &Line) -> ParsedRow {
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

    Ok(Record::of_members(*line, members))
}
