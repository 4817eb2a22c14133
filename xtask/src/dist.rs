//! Builds the release archive and tests `cargo install`. Each binary is run outside the checkout,
//! as a user would run it.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::quick_start::try_binary;
use crate::{cargo, run, target};

/// The files and folders that the archive holds beside the binary.
const CONTENTS: &[&str] = &["LICENSE", "README.md", "deploy", "docs", "proto/tenantry/session"];

pub(crate) fn archive(binaries: &Path) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let folder = target()?.join("dist");
    let platform = format!("{}-{}", std::env::consts::ARCH, std::env::consts::OS);
    let name = format!("tenantry-{}-{platform}", env!("CARGO_PKG_VERSION"));
    let staged = scratch.path().join(&name);
    let archive = folder.join(format!("{name}.tar.gz"));

    // Only tracked files are packed, so that a file of secrets under deploy/ cannot get in.
    let listed =
        Command::new("git").arg("ls-files").args(CONTENTS).output().context("cannot run git")?;
    ensure!(listed.status.success(), "an archive is made from a git checkout");
    for file in String::from_utf8(listed.stdout)?.lines() {
        fs::create_dir_all(staged.join(file).parent().context("no folder")?)?;
        fs::copy(file, staged.join(file))?;
    }
    run(Command::new("strip")
        .arg("-o")
        .arg(staged.join("tenantry"))
        .arg(binaries.join("tenantry")))?;
    fs::create_dir_all(&folder)?;
    run(Command::new("tar").arg("-czf").arg(&archive).arg(&name).current_dir(scratch.path()))?;

    fs::remove_dir_all(&staged)?;
    run(Command::new("tar").arg("-xzf").arg(&archive).current_dir(scratch.path()))?;
    try_binary(&staged.join("tenantry"))?;
    println!("{} ({:.1} MB)", archive.display(), archive.metadata()?.len() as f64 / 1e6);
    Ok(())
}

pub(crate) fn try_install() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let url = format!("file://{}", std::env::current_dir()?.display());
    let mut install = cargo();
    install
        .args(["install", "--locked", "--debug", "--git", &url, "tenantry", "--root"])
        .arg(scratch.path());
    // With our own target folder, cargo would find everything built and compile nothing.
    install.arg("--target-dir").arg(scratch.path().join("target")).current_dir(scratch.path());
    // Many shells set DATABASE_URL, and the build must not depend on it.
    run(install.env("DATABASE_URL", "postgres://127.0.0.1:1/none"))?;
    try_binary(&scratch.path().join("bin/tenantry"))?;
    println!("the installed binary runs `tenantry dev`");
    Ok(())
}
