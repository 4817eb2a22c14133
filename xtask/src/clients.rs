//! Installs the third-party clients that the tests run, and the server that the benchmark compares
//! with.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::run;

const FOR_TESTS: &str = "crates/tenantry/tests/clients";
const FOR_BENCHMARK: &str = "crates/system-tests/peer";
const NPM: &str = "npm ci --no-audit --no-fund --loglevel=error";
const PIP: &str =
    "python3 -m venv --clear .venv && .venv/bin/pip install --quiet --requirement requirements.txt";

pub(crate) fn install() -> Result<()> {
    once_for(FOR_TESTS, "package-lock.json", "node_modules", NPM)?;
    once_for(FOR_TESTS, "requirements.txt", ".venv", PIP)
}

pub(crate) fn install_peer() -> Result<()> {
    once_for(FOR_BENCHMARK, "package-lock.json", "node_modules", NPM)
}

/// Runs `script` unless `target` was installed from the current content of `manifest`.
fn once_for(folder: &str, list: &str, target: &str, script: &str) -> Result<()> {
    let folder = Path::new(folder);
    let list = folder.join(list);
    let copy = folder.join(target).join(".installed");
    if fs::read(&copy).ok() != Some(fs::read(&list)?) {
        run(Command::new("sh").args(["-c", script]).current_dir(folder))?;
        fs::copy(list, copy)?;
    }
    Ok(())
}
