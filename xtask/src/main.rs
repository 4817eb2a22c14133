//! `cargo xtask` runs the project's tests, checks and code generation.

mod clients;
mod dist;
mod generated;
mod layering;
mod protobuf;
mod queries;
mod quick_start;
mod reference;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};

use crate::generated::Mode;

const USAGE: &str = "\
usage: cargo xtask [command]

  (none)          the checks, then the tests
  test [ARGS]     the tests; ARGS go to `cargo test`
  check           dependency direction, and that generated files are up to date
  generate        rewrite the gRPC code, the query data and the page of settings
  chaos [ARGS]    kill processes under load, and check the history; see --help
  bench [ARGS]    measure a release build beside oidc-provider; see --help
  bench --smoke   run the benchmark briefly on a debug build, to see that it works
  record-release --from BINARY --name NAME
                  record a release's interface and data, which the tests hold later builds to
  quick-start     run the README's first command, and try what it starts
  dist [--debug]  build the release archive, and try it
  try-install     `cargo install` the last commit into a scratch folder, and try it";

const SMOKE: &str =
    "bench --runs=1 --millis=200 --warm-seconds=1 --tenants=2000 --out=target/smoke";

fn main() -> Result<()> {
    std::env::set_current_dir(root()?)?;
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.split_first().map(|(command, rest)| (command.as_str(), rest)) {
        None => check().and_then(|()| test(&[])),
        Some(("test", rest)) => test(rest),
        Some(("check", [])) => check(),
        Some(("generate", [])) => generate(Mode::Write),
        Some(("chaos" | "record-release", _)) => run_system_tests(&build_for_tests()?, &arguments),
        Some(("bench", [flag])) if flag == "--smoke" => {
            clients::install_peer()?;
            run_system_tests(&build_for_tests()?, SMOKE.split(' '))
        }
        Some(("bench", _)) => {
            clients::install_peer()?;
            run_system_tests(&build_release(&["tenantry", "tenantry-system-tests"])?, &arguments)
        }
        Some(("dist", [])) => dist::archive(&build_release(&["tenantry"])?),
        Some(("dist", [flag])) if flag == "--debug" => dist::archive(&build_for_tests()?),
        Some(("quick-start", [])) => quick_start::follow_readme(),
        Some(("try-install", [])) => dist::try_install(),
        Some(_) => bail!(USAGE),
    }
}

/// Returns the workspace's root. It is read at run time, because a shared build cache may hold an
/// xtask from another checkout.
fn root() -> Result<PathBuf> {
    let manifest = std::env::var_os("CARGO_MANIFEST_DIR").context("run this as `cargo xtask`")?;
    Ok(Path::new(&manifest).join(".."))
}

fn generate(mode: Mode) -> Result<()> {
    reference::generate(mode)?;
    protobuf::generate(mode)?;
    queries::generate(mode)
}

fn check() -> Result<()> {
    layering::check()?;
    generate(Mode::Check)?;
    println!("checks passed");
    Ok(())
}

fn test(arguments: &[String]) -> Result<()> {
    clients::install()?;
    let path = format!("{}:{}/tools/bin", std::env::var("PATH")?, clients::PROGRAMS_FOLDER);
    run(cargo()
        .args(["test", "--workspace", "--locked"])
        .args(arguments)
        .env("PATH", path)
        .env("TEST_PROGRAMS", clients::PROGRAMS_FOLDER))
}

/// Builds the binaries and returns their folder. It uses the tests' features, so that the two share
/// one build.
fn build_for_tests() -> Result<PathBuf> {
    run(cargo().args(["build", "--workspace", "--bins", "--tests", "--locked"]))?;
    Ok(target()?.join("debug"))
}

fn build_release(packages: &[&str]) -> Result<PathBuf> {
    let packages = packages.iter().flat_map(|name| ["--package", name]);
    run(cargo().args(["build", "--release", "--locked"]).args(packages))?;
    Ok(target()?.join("release"))
}

fn run_system_tests(
    binaries: &Path,
    arguments: impl IntoIterator<Item: AsRef<OsStr>>,
) -> Result<()> {
    run(Command::new(binaries.join("tenantry-system-tests")).args(arguments))
}

fn metadata() -> Result<serde_json::Value> {
    let output = cargo().args(["metadata", "--no-deps", "--format-version=1"]).output()?;
    serde_json::from_slice(&output.stdout).context("cargo metadata failed")
}

fn target() -> Result<PathBuf> {
    Ok(metadata()?["target_directory"].as_str().context("no target folder")?.into())
}

/// Returns a cargo command without the variables that describe xtask's own package. Some build
/// scripts watch them, and would rerun at every switch between `cargo xtask` and plain `cargo`.
fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    for (name, _) in std::env::vars_os() {
        let text = name.to_string_lossy();
        if text.starts_with("CARGO_PKG_") || text.starts_with("CARGO_MANIFEST_") {
            command.env_remove(&name);
        }
    }
    command
}

fn run(command: &mut Command) -> Result<()> {
    let program = command.get_program().to_string_lossy().into_owned();
    let status = command.status().with_context(|| format!("cannot run {program}"))?;
    ensure!(status.success(), "{program} failed");
    Ok(())
}

/// Returns the files under `folder` that have the given extension, sorted.
fn files(folder: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in std::fs::read_dir(folder).with_context(|| folder.display().to_string())? {
        let path = entry?.path();
        if path.is_dir() {
            found.extend(files(&path, extension)?);
        } else if path.extension().is_some_and(|actual| actual == extension) {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}
