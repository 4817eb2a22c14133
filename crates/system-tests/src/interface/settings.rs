//! Parses the settings from what `tenantry config defaults` prints.

use anyhow::{Context, Result};

use super::Items;

/// The item that every installation uses, and that required settings are attached to.
const ALL: &str = "the settings";

/// A setting with no default is commented out, and its example shows its type. A required setting
/// has "Required." in its paragraph.
pub(super) fn items(text: &str) -> Result<Items> {
    let mut items = Items::default();
    items.add(ALL, "");
    let mut section = "";
    for paragraph in text.split("\n\n") {
        for line in paragraph.lines() {
            if let Some(name) = line.strip_prefix('[') {
                section = name.trim_end_matches(']');
            }
            let example = line.strip_prefix("# ");
            let setting = example.unwrap_or(line).split_once(" = ");
            let Some((key, value)) = setting.filter(|(key, _)| !key.contains(' ')) else {
                continue;
            };
            let name = format!("{section}.{key}");
            let value: toml::Value = value.parse().with_context(|| name.clone())?;
            items.add(&name, value.type_str());
            if example.is_none() {
                items.add(&format!("the default of {name}"), "");
            } else if paragraph.contains("Required.") {
                items.require(&name, ALL);
            }
        }
    }
    Ok(items)
}

#[cfg(test)]
mod tests {
    use super::super::breaks_after;

    const DEFAULTS: &str = "[mail]\n# Its port.\nport = 25\n\n# With a = b.\n# hosts = ['a']\n";

    fn breaks(from: &str, to: &str) -> Vec<String> {
        breaks_after(super::items, DEFAULTS, from, to)
    }

    #[test]
    fn a_removal_a_changed_type_and_a_new_requirement_are_breaks() {
        for (from, to, expected) in [
            ("port = 25", "", "mail.port is gone"),
            ("[mail]", "[post]", "mail.port is gone"),
            ("hosts", "names", "mail.hosts is gone"),
            ("port = 25", "# port = 25", "the default of mail.port is gone"),
            ("25", "'25'", "mail.port was integer, and is string"),
            ("['a']", "'a'", "mail.hosts was array, and is string"),
            ("b.", "b. Required.", "mail.hosts is newly required"),
            ("25\n", "25\n\n# Required.\n# key = 'a'\n", "mail.key is newly required"),
        ] {
            let found = breaks(from, to);
            assert!(found.iter().any(|line| line == expected), "no {expected:?} in {found:?}");
        }
    }

    #[test]
    fn a_new_setting_or_default_is_no_break() {
        for (from, to) in [("25", "26\ntls = true\n# from = 'a'"), ("# hosts", "hosts")] {
            assert_eq!(breaks(from, to), [""; 0]);
        }
    }
}
