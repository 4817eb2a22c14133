//! Writes the manual's page of settings from the file of their defaults.

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};

use crate::generated::{Mode, sync_file};

const DEFAULTS: &str = "crates/runtime/src/config/defaults.toml";
const INTRODUCTION: &str = "\
# Configuration

Tenantry reads its settings from three places. Each one overrides the one before it:

1. The defaults on this page. `tenantry config defaults` prints them as TOML.
2. The TOML file that you name with `--config` or `TENANTRY_CONFIG`.
3. Environment variables of the form `TENANTRY_<SECTION>__<KEY>`, with two underscores before the key.

These rules hold for every setting:

- To read a value from a file, add `_file` to its key: `TENANTRY_TOKEN__MASTER_KEYS_FILE=/run/keys`.
- In a variable or such a file, separate the items of a list with commas or line breaks.
- An unknown key is an error. A variable without `__` is ignored, so the ones that Kubernetes adds
  do no harm.
- A service needs only its own secrets.
";

pub(crate) fn generate(mode: Mode) -> Result<()> {
    let tables = tables(&fs::read_to_string(DEFAULTS)?)?;
    let page = format!(
        "<!-- `cargo xtask generate` makes this from {DEFAULTS}. -->\n\n{INTRODUCTION}{tables}"
    );
    sync_file(page.as_bytes(), Path::new("docs/reference/configuration.md"), mode)
}

/// Turns each paragraph, which is a comment and the keys that it describes, into a table row.
fn tables(defaults: &str) -> Result<String> {
    let mut tables = String::new();
    for paragraph in defaults.split("\n\n").skip(1) {
        let mut meaning = Vec::new();
        let mut keys = Vec::new();
        let mut values = Vec::new();
        for line in paragraph.lines() {
            let comment = line.strip_prefix("# ");
            match comment.unwrap_or(line).split_once(" = ").filter(|(key, _)| !key.contains(' ')) {
                Some((key, value)) => {
                    keys.push(format!("`{key}`"));
                    values.push(match comment {
                        None => format!("`{value}`"),
                        Some(_) if value.contains("...") => "none".to_owned(),
                        Some(_) => format!("none (example: `{value}`)"),
                    });
                }
                None if comment.is_some() => meaning.extend(comment),
                None => {
                    tables += &format!(
                        "\n## `{line}`\n\n| Key | Default | Meaning |\n| --- | --- | --- |\n"
                    )
                }
            }
        }
        ensure!(!meaning.is_empty(), "{DEFAULTS}: {} needs a comment", keys.join(", "));
        tables += &format!(
            "| {} | {} | {} |\n",
            keys.join("<br>"),
            values.join("<br>"),
            meaning.join(" ")
        );
    }
    Ok(tables)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_has_its_default_or_an_example_and_must_have_a_meaning() {
        let table =
            tables("# Title\n\n[mail]\n# Where it\n# goes.\nport = 25\n# host = \"a\"\n").unwrap();
        assert!(table.contains("## `[mail]`"), "{table}");
        assert!(table.ends_with(
            "| `port`<br>`host` | `25`<br>none (example: `\"a\"`) | Where it goes. |\n"
        ));
        assert!(tables("# Title\n\n[mail]\nport = 25\n").is_err());
    }
}
