//! Installs the third-party clients that the tests run, and the server that the benchmark compares
//! with.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::run;

const TEST_CLIENTS_FOLDER: &str = "crates/tenantry/tests/clients";
const BENCHMARK_PEER_FOLDER: &str = "crates/system-tests/peer";
const NPM: &str = "npm ci --no-audit --no-fund --loglevel=error";
const PIP: &str =
    "python3 -m venv --clear .venv && .venv/bin/pip install --quiet --requirement requirements.txt";

pub(crate) fn install() -> Result<()> {
    install_if_changed(TEST_CLIENTS_FOLDER, "package-lock.json", "node_modules", NPM)?;
    install_if_changed(TEST_CLIENTS_FOLDER, "requirements.txt", ".venv", PIP)
}

pub(crate) fn install_peer() -> Result<()> {
    install_if_changed(BENCHMARK_PEER_FOLDER, "package-lock.json", "node_modules", NPM)
}

/// Runs `script` unless `target` was installed from the current content of `manifest`.
fn install_if_changed(folder: &str, manifest: &str, target: &str, script: &str) -> Result<()> {
    let folder = Path::new(folder);
    let manifest = folder.join(manifest);
    let copy = folder.join(target).join(".installed");
    if fs::read(&copy).ok() != Some(fs::read(&manifest)?) {
        run(Command::new("sh").args(["-c", script]).current_dir(folder))?;
        fs::copy(manifest, copy)?;
    }
    Ok(())
}
