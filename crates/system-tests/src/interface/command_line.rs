//! Parses the subcommands, flags and arguments from what `-h` prints.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use super::Items;
use crate::process::stdout_of;

/// The prefix of the line that introduces each command's help.
const PROMPT: &str = "$ ";

/// Returns the help of a command, followed by that of each subcommand.
pub(super) fn help(binary: &Path, command: &[&str]) -> Result<String> {
    let own = stdout_of(Command::new(binary).args(command).arg("-h").env_clear())?;
    let file_name = binary.file_name().context("no binary")?.to_string_lossy();
    let own = own.replace(&format!("Usage: {file_name}"), "Usage: tenantry");
    let mut text = format!("{PROMPT}{}\n{own}\n", [&["tenantry"], command].concat().join(" "));
    for entry in entries(&own, "Commands:") {
        let name = entry.split(' ').next().unwrap_or_default();
        if name != "help" {
            text += &help(binary, &[command, &[name]].concat())?;
        }
    }
    Ok(text)
}

/// Returns the entries under a heading. A description on separate lines is joined to its entry.
fn entries(help: &str, heading: &str) -> Vec<String> {
    let mut entries: Vec<String> = Vec::new();
    let lines = help.lines().skip_while(|line| *line != heading).skip(1);
    for line in lines.take_while(|line| line.starts_with(' ')) {
        match entries.last_mut().filter(|_| line.starts_with("        ")) {
            Some(entry) => entry.push_str(line),
            None => entries.push(line.trim_start().to_owned()),
        }
    }
    entries
}

pub(super) fn items(text: &str) -> Result<Items> {
    let mut items = Items::default();
    for page in format!("\n{text}").split(&format!("\n{PROMPT}")).skip(1) {
        let (command, help) = page.split_once('\n').context("a command has no help")?;
        let usage = help.lines().find(|line| line.starts_with("Usage: ")).context("no usage")?;
        // Optional items are in brackets, so they do not match as whole words.
        let is_required = |word: &str| usage.split(' ').any(|its| its == word);
        items.add(command, "");
        if is_required("<COMMAND>") {
            items.require(&format!("{command} <COMMAND>"), command);
        }
        for (position, entry) in entries(help, "Arguments:").iter().enumerate() {
            let name = format!("{command} argument {}", position + 1);
            items.add(&name, "a value");
            add_values(&mut items, &name, entry);
            if entry.starts_with('<') {
                items.require(&name, command);
            }
        }
        for entry in entries(help, "Options:") {
            let syntax = entry.split("  ").next().unwrap_or_default();
            let flags = syntax.split([' ', ',']).filter(|word| word.starts_with('-'));
            for flag in flags {
                let name = format!("{command} {flag}");
                items.add(&name, if syntax.contains('<') { "a value" } else { "a switch" });
                add_values(&mut items, &name, &entry);
                if is_required(flag) {
                    items.require(&name, command);
                }
            }
        }
    }
    Ok(items)
}

/// Adds an entry's possible values, its environment variable, and whether it can be repeated.
fn add_values(items: &mut Items, name: &str, entry: &str) {
    let note = |start: &str| Some(entry.split_once(start)?.1.split_once(']')?.0);
    for value in note("[possible values: ").into_iter().flat_map(|values| values.split(", ")) {
        items.add(&format!("{name} = {value}"), "");
    }
    if let Some(variable) = note("[env: ") {
        items.add(&format!("{name} from {}", variable.trim_end_matches('=')), "");
    }
    if entry.split("  ").next().is_some_and(|syntax| syntax.ends_with("...")) {
        items.add(&format!("{name} (repeated)"), "");
    }
}

#[cfg(test)]
mod tests {
    use super::super::breaks_after;

    const HELP: &str = "\
$ t serve
Usage: t serve [OPTIONS] [WHICH]...

Arguments:
  [WHICH]...  [possible values: token, all]

Options:
  -c, --config <FILE>
          Settings [env: T_CONFIG=]
      --split  Split
";

    fn breaks(from: &str, to: &str) -> Vec<String> {
        breaks_after(super::items, HELP, from, to)
    }

    #[test]
    fn a_removal_a_changed_type_and_a_new_requirement_are_breaks() {
        for (from, to, expected) in [
            ("serve", "run", "t serve is gone"),
            ("--split", "--apart", "t serve --split is gone"),
            ("-c, ", "    ", "t serve -c is gone"),
            ("Arguments:", "", "t serve argument 1 is gone"),
            ("token, ", "", "t serve argument 1 = token is gone"),
            ("...", "", "t serve argument 1 (repeated) is gone"),
            ("T_CONFIG", "T_FILE", "t serve --config from T_CONFIG is gone"),
            ("--split", "--split <N>", "t serve --split was a switch, and is a value"),
            ("[WHICH]", "<WHICH>", "t serve argument 1 is newly required"),
            ("[OPTIONS]", "--config <FILE>", "t serve --config is newly required"),
            ("[OPTIONS]", "<COMMAND>", "t serve <COMMAND> is newly required"),
        ] {
            let found = breaks(from, to);
            assert!(found.iter().any(|line| line == expected), "no {expected:?} in {found:?}");
        }
    }

    #[test]
    fn additions_and_new_wording_are_no_breaks() {
        for (from, to) in [
            ("Split\n", "Run apart\n      --port <N>  Port\n"),
            ("Split\n", "Split\n\n$ t add\nUsage: t add <A>\n\nArguments:\n  <A>\n"),
            ("token", "token, session"),
            ("FILE", "PATH"),
        ] {
            assert_eq!(breaks(from, to), [""; 0]);
        }
    }
}
