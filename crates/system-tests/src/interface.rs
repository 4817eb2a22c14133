//! Records a build's public interface, and finds the breaking changes in a later build.
//!
//! A release's documents are stored exactly as it produced them. Those and the current build's are
//! parsed into named items, so that one rule compares them all.

mod command_line;
mod grpc;
mod openapi;
mod settings;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use sqlx::{Connection, PgConnection};

use crate::process::stdout_of;

type DocumentParser = fn(&str) -> Result<Items>;

/// Each document's file name and parser.
const DOCUMENTS: [(&str, DocumentParser); 5] = [
    ("openapi.json", openapi::items),
    ("grpc.txt", listed_items),
    ("settings.toml", settings::items),
    ("help.txt", command_line::items),
    ("migrations.txt", listed_items),
];

/// The texts of [`DOCUMENTS`], in their order.
pub struct Interface([String; 5]);

impl Interface {
    /// Collects the documents from a binary and from an installation that runs it.
    pub async fn of(
        binary: &Path,
        base_url: &str,
        session_grpc: &str,
        database_url: &str,
    ) -> Result<Self> {
        Ok(Self([
            openapi::fetch(base_url).await?,
            grpc::fetch(session_grpc).await?,
            stdout_of(Command::new(binary).args(["config", "defaults"]))?,
            command_line::help(binary, &[])?,
            migrations(database_url).await?,
        ]))
    }

    pub fn read(folder: &Path) -> Result<Self> {
        let mut texts: [String; 5] = Default::default();
        for (text, (file, _)) in texts.iter_mut().zip(DOCUMENTS) {
            *text = fs::read_to_string(folder.join(file)).context(file)?;
        }
        Ok(Self(texts))
    }

    pub(crate) fn write(&self, folder: &Path) -> Result<()> {
        fs::create_dir_all(folder)?;
        for (text, (file, _)) in self.0.iter().zip(DOCUMENTS) {
            fs::write(folder.join(file), text)?;
        }
        Ok(())
    }

    /// Returns a line for each thing that worked with this interface and would not with `later`.
    pub fn breaks_in(&self, later: &Self) -> Result<Vec<String>> {
        let mut found = Vec::new();
        for (((file, read), old), new) in DOCUMENTS.iter().zip(&self.0).zip(&later.0) {
            let old = read(old).context(*file)?;
            anyhow::ensure!(!old.0.is_empty(), "{file} promises nothing");
            let breaks = old.breaks_in(&read(new).context(*file)?);
            found.extend(breaks.iter().map(|line| format!("{file}: {line}")));
        }
        Ok(found)
    }
}

#[derive(Default)]
struct Items(BTreeMap<String, Item>);

#[derive(Default)]
struct Item {
    type_name: String,
    /// The item whose users must supply this one.
    required_by: Option<String>,
}

impl Items {
    fn add(&mut self, name: &str, type_name: &str) {
        self.0.entry(name.to_owned()).or_default().type_name = type_name.to_owned();
    }

    fn require(&mut self, name: &str, by: &str) {
        self.0.entry(name.to_owned()).or_default().required_by = Some(by.to_owned());
    }

    fn breaks_in(&self, later: &Self) -> Vec<String> {
        let mut breaks = Vec::new();
        for (name, Item { type_name: old, .. }) in &self.0 {
            match later.0.get(name).map(|item| &item.type_name) {
                None => breaks.push(format!("{name} is gone")),
                Some(new) if new != old => breaks.push(format!("{name} was {old}, and is {new}")),
                Some(_) => {}
            }
        }
        for (name, item) in &later.0 {
            let was_required = self.0.get(name).is_some_and(|old| old.required_by.is_some());
            // A new item may have required parts, because nobody uses it yet.
            let has_users = item.required_by.as_ref().is_some_and(|by| self.0.contains_key(by));
            if has_users && !was_required {
                breaks.push(format!("{name} is newly required"));
            }
        }
        breaks
    }
}

/// Reads lines of the form `name: type`.
fn listed_items(text: &str) -> Result<Items> {
    let mut items = Items::default();
    for line in text.lines() {
        let (name, type_name) = line.split_once(": ").with_context(|| line.to_owned())?;
        items.add(name, type_name);
    }
    Ok(items)
}

/// Returns the checksum of each migration. A database refuses a build in which one has changed.
async fn migrations(database_url: &str) -> Result<String> {
    let sql = "SELECT string_agg(format(E'migration %s: %s\\n', version, encode(checksum, 'hex')),
                                 '' ORDER BY version)
               FROM tenantry_migration_t";
    let mut database = PgConnection::connect(database_url).await?;
    Ok(sqlx::query_scalar(sql).fetch_one(&mut database).await?)
}

/// Returns the breaking changes caused by replacing one piece of a document's text.
#[cfg(test)]
fn breaks_after(read: DocumentParser, document: &str, from: &str, to: &str) -> Vec<String> {
    assert!(document.contains(from), "no {from:?} in the document");
    read(document).unwrap().breaks_in(&read(&document.replace(from, to)).unwrap())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_released_migration_may_be_followed_and_never_edited_or_removed() {
        let breaks = |to| breaks_after(listed_items, "migration 1: aa\n", "migration 1: aa\n", to);
        assert_eq!(breaks("migration 1: aa\nmigration 2: bb\n"), [""; 0]);
        assert_eq!(breaks("migration 1: ab\n"), ["migration 1 was aa, and is ab"]);
        assert_eq!(breaks(""), ["migration 1 is gone"]);
    }
}
