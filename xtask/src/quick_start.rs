//! Starts `tenantry dev` as a new user would, and runs the command in its banner.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use tenantry_localdb::free_port;

use crate::{cargo, run};

pub(crate) fn follow_readme() -> Result<()> {
    let readme = fs::read_to_string("README.md")?;
    let first = readme.split_once("```sh\ncargo ").and_then(|(_, rest)| rest.split_once("\n```"));
    let (arguments, _) = first.context("the README has no cargo command")?;
    // The build runs first, so that the timeout for the banner need not include it.
    run(cargo().arg("build"))?;
    let folder = tempfile::tempdir()?;
    try_dev(
        cargo().args(arguments.split(' ')).arg("--data-dir").arg(folder.path()),
        folder.path(),
    )?;
    println!("the quick start works");
    Ok(())
}

pub(crate) fn try_binary(binary: &Path) -> Result<()> {
    let folder = tempfile::tempdir()?;
    try_dev(Command::new(binary).arg("dev").current_dir(folder.path()), folder.path())
}

fn try_dev(dev: &mut Command, folder: &Path) -> Result<()> {
    let output = folder.join("output");
    let began = Instant::now();
    let mut dev =
        dev.args(["--port", &free_port()?.to_string()]).stdout(File::create(&output)?).spawn()?;
    while !fs::read_to_string(&output)?.contains("dev.json") && began.elapsed().as_secs() < 60 {
        ensure!(dev.try_wait()?.is_none(), "`tenantry dev` ended");
        std::thread::sleep(Duration::from_millis(50));
    }
    let followed = follow_banner(&output);
    run(Command::new("sh").args(["-c", r#"kill "$0""#, &dev.id().to_string()]))?;
    ensure!(dev.wait()?.success(), "`tenantry dev` did not stop cleanly");
    followed
}

fn follow_banner(output: &Path) -> Result<()> {
    let banner = fs::read_to_string(output)?;
    let curl = banner.lines().find(|line| line.trim().starts_with("curl "));
    let reply =
        Command::new("sh").args(["-c", curl.context("the banner has no command")?]).output()?;
    ensure!(
        String::from_utf8(reply.stdout)?.contains("access_token"),
        "the banner's command gave no token"
    );
    Ok(())
}
