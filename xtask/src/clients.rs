//! Installs the third-party clients and programs that the tests run, and the server that the benchmark compares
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

/// PostgreSQL runs as an account of its own, which cannot enter a private home folder.
pub(crate) const PROGRAMS_FOLDER: &str = "/var/tmp/tenantry-test-programs";
/// The programs that Debian lacks come from conda-forge. Each entry is a subfolder and its packages.
const PROGRAMS: [(&str, &str); 3] = [
    ("tools", "etcd grpcurl kubernetes-client kubernetes-helm kubernetes-server"),
    ("postgresql-14", "postgresql=14"),
    ("postgresql-18", "postgresql=18"),
];

pub(crate) fn install() -> Result<()> {
    for (name, packages) in PROGRAMS {
        let prefix = Path::new(PROGRAMS_FOLDER).join(name);
        let record = prefix.join(".installed");
        if fs::read_to_string(&record).ok().as_deref() != Some(packages) {
            let create = "create --yes --quiet --override-channels --channel conda-forge --prefix";
            run(Command::new("micromamba")
                .args(create.split(' '))
                .arg(&prefix)
                .args(packages.split(' ')))?;
            fs::write(record, packages)?;
        }
    }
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
