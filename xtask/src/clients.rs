//! Installs the stock clients and peers that the tests run, beside the tests.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::run;

const FOLDER: &str = "crates/tenantry/tests/clients";

pub(crate) fn install() -> Result<()> {
    let program = |name: &str| {
        let mut command = Command::new(name);
        command.current_dir(FOLDER);
        command
    };
    once_for("package-lock.json", "node_modules", || {
        run(program("npm").args(["ci", "--no-audit", "--no-fund"]))
    })?;
    once_for("requirements.txt", ".venv", || {
        run(program("python3").args(["-m", "venv", "--clear", ".venv"]))?;
        run(program("sh")
            .args(["-c", ".venv/bin/pip install --quiet --requirement requirements.txt"]))
    })
}

/// Installs unless `target` holds what `list` names now.
fn once_for(list: &str, target: &str, install: impl FnOnce() -> Result<()>) -> Result<()> {
    let (list, copy) =
        (Path::new(FOLDER).join(list), Path::new(FOLDER).join(target).join(".installed"));
    if fs::read(&copy).ok() != Some(fs::read(&list)?) {
        install()?;
        fs::copy(list, copy)?;
    }
    Ok(())
}
