//! Reads the rows of a single JSON document, which may be far larger than memory.
//!
//! The rows are the objects of an array. That array is the document itself, or is a member such as
//! `users`. This module only finds where each value begins and ends, and `serde_json` parses it.

use std::io::BufRead;

use anyhow::{Context, Result, bail, ensure};
use serde::de::IgnoredAny;
use serde_json::{Map, Value};

use super::lines::MAX_ROW_BYTES;
use super::notes::Notes;
use super::row::Record;

/// The members of an outer object that can hold the rows.
const LIST_KEYS: [&str; 5] = ["users", "data", "items", "result", "value"];
const MAX_MEMBERS: usize = 1000;

/// Says whether a file that begins with `start` is one JSON document, and not CSV or JSON Lines.
pub(super) fn is_document(start: &str) -> bool {
    let start = start.trim_start();
    if let Some(rest) = start.strip_prefix('[') {
        return rest.trim_start().starts_with(['{', ']']);
    }
    let mut lines = start.lines();
    match lines
        .next()
        .filter(|line| line.starts_with('{'))
        .map(serde_json::from_str::<Map<String, Value>>)
    {
        Some(Ok(object)) => {
            !object.contains_key("email")
                && (object.contains_key("realm")
                    || LIST_KEYS.iter().any(|key| object.get(*key).is_some_and(Value::is_array)))
        }
        // The first line is an unfinished object. In JSON Lines, the next line then begins another
        // object where JSON allows none.
        Some(Err(error)) if error.is_eof() => {
            !lines.next().is_some_and(|line| line.starts_with('{'))
                || serde_json::from_str::<IgnoredAny>(start)
                    .map_or_else(|error| error.is_eof(), |_| true)
        }
        _ => false,
    }
}

/// An array or an object whose end has not been reached.
struct Level {
    closing: u8,
    line: u64,
    is_empty: bool,
    members: Vec<(String, Value)>,
    /// The object holds rows, or is a Keycloak realm, and so is no row itself.
    is_container: bool,
}

pub(super) struct DocumentReader {
    reader: Box<dyn BufRead>,
    line: u64,
    levels: Vec<Level>,
}

impl DocumentReader {
    pub(super) fn new(reader: Box<dyn BufRead>) -> Self {
        Self { reader, line: 1, levels: Vec::new() }
    }

    pub(super) fn next_row(&mut self, notes: &mut Notes) -> Result<Option<Record>> {
        self.find_row(notes).with_context(|| format!("line {}", self.line))
    }

    fn find_row(&mut self, notes: &mut Notes) -> Result<Option<Record>> {
        loop {
            let next = self.peek_token()?;
            let Some(mut level) = self.levels.pop() else {
                match next {
                    Some(opening @ (b'[' | b'{')) => self.open(opening)?,
                    Some(_) => bail!("there is text after the end of the JSON document"),
                    None => return Ok(None),
                }
                continue;
            };
            if next == Some(level.closing) {
                self.expect(level.closing)?;
                if level.closing == b'}' && !level.is_container {
                    return Ok(Some(Record::of_members(level.line, level.members)));
                }
                continue;
            }
            if !std::mem::take(&mut level.is_empty) {
                self.expect(b',')?;
            }
            let opening = if level.closing == b']' {
                Some(b'{')
            } else {
                self.read_member(&mut level, notes)?.then_some(b'[')
            };
            self.levels.push(level);
            opening.map_or(Ok(()), |opening| self.open(opening))?;
        }
    }

    /// Reads a member of an object. If the member holds rows, it stops before them and returns true.
    fn read_member(&mut self, object: &mut Level, notes: &mut Notes) -> Result<bool> {
        let Value::String(key) = self.read_value()? else { bail!("a key must be text") };
        self.expect(b':')?;
        // Keycloak's export of several realms is an array of them, each with its users.
        let is_outer = self.levels.is_empty() || self.levels.len() == 1 && key == "users";
        if is_outer && LIST_KEYS.contains(&key.as_str()) && self.peek_token()? == Some(b'[') {
            object.is_container = true;
            return Ok(true);
        }
        let value = self.read_value()?;
        if key == "federatedUsers" && value != Value::Array(Vec::new()) {
            notes.unknown_heading(&key, None);
        }
        object.is_container |= key == "realm"
            && self.levels.len() <= 1
            && object.members.iter().all(|(key, _)| key != "email");
        if !object.is_container {
            ensure!(object.members.len() < MAX_MEMBERS, "an object has over {MAX_MEMBERS} keys");
            object.members.push((key, value));
        }
        Ok(false)
    }

    fn open(&mut self, opening: u8) -> Result<()> {
        self.expect(opening)?;
        let closing = if opening == b'[' { b']' } else { b'}' };
        self.levels.push(Level {
            closing,
            line: self.line,
            is_empty: true,
            members: Vec::new(),
            is_container: false,
        });
        Ok(())
    }

    /// Reads one value. One that is too long for a row is skipped, and becomes an empty object.
    fn read_value(&mut self) -> Result<Value> {
        self.peek_token()?;
        let mut bytes = Vec::new();
        let mut depth = 0_u64;
        let mut is_in_string = false;
        let mut is_escaped = false;
        loop {
            let byte = self.peek()?.context("the JSON document is cut short")?;
            match byte {
                _ if is_escaped => is_escaped = false,
                b'\\' if is_in_string => is_escaped = true,
                b'"' => is_in_string = !is_in_string,
                _ if is_in_string => {}
                b',' | b':' | b']' | b'}' if depth == 0 => break,
                b'[' | b'{' => depth += 1,
                b']' | b'}' => depth -= 1,
                _ => {}
            }
            bytes.extend((bytes.len() <= MAX_ROW_BYTES).then_some(byte));
            self.advance(byte);
        }
        if bytes.len() > MAX_ROW_BYTES {
            return Ok(Value::Object(Map::new()));
        }
        // The parser's own message is dropped, because it may quote a password hash.
        serde_json::from_str(&String::from_utf8_lossy(&bytes))
            .ok()
            .context("this is not valid JSON")
    }

    fn expect(&mut self, wanted: u8) -> Result<()> {
        let found = self.peek_token()?.context("the JSON document is cut short")?;
        ensure!(found == wanted, "the JSON document should have {} here", char::from(wanted));
        self.advance(found);
        Ok(())
    }

    /// Skips white space, and returns the next byte without taking it.
    fn peek_token(&mut self) -> Result<Option<u8>> {
        loop {
            match self.peek()? {
                Some(byte) if byte.is_ascii_whitespace() => self.advance(byte),
                next => return Ok(next),
            }
        }
    }

    fn peek(&mut self) -> Result<Option<u8>> {
        Ok(self.reader.fill_buf()?.first().copied())
    }

    fn advance(&mut self, byte: u8) {
        self.line += u64::from(byte == b'\n');
        self.reader.consume(1);
    }
}
