//! Checks every `sqlx::query!` against the migrations, and records the result in `.sqlx` so that
//! a build needs no database.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use tenantry_localdb::{Binaries, Server};

use crate::generated::{Mode, sync};
use crate::{cargo, files, run};

pub(crate) fn generate(mode: Mode) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let cluster = scratch.path().join("postgres");
    let fresh = scratch.path().join("queries");
    fs::create_dir(&fresh)?;

    let binaries = Binaries::find(&cluster)
        .with_context(|| format!("PostgreSQL is needed: {}", Binaries::install_command()))?;
    let password = RandomState::new().hash_one(0).to_string();
    let server = Server::start(&binaries, &cluster, &password, &["fsync=off"])?;
    let url = server.url("postgres");
    let mut psql = Command::new(binaries.program("psql"));
    psql.args([&url, "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1"]);
    psql.env("PGOPTIONS", "-c client_min_messages=warning");
    for migration in files(Path::new("migrations"), "sql")? {
        psql.arg("--file").arg(migration);
    }
    run(&mut psql)?;

    // The macros record a query as they expand it, so each file that has one must look changed.
    let mut sources = Vec::new();
    for member in fs::read_dir("crates")? {
        sources.extend(files(&member?.path().join("src"), "rs")?);
    }
    let mut touched = Vec::new();
    for path in sources {
        if fs::read_to_string(&path)?.contains("sqlx::query") {
            let file = File::options().append(true).open(path)?;
            let modified = file.metadata()?.modified()?;
            file.set_modified(File::create(scratch.path().join("now"))?.metadata()?.modified()?)?;
            touched.push((file, modified));
        }
    }
    let checked = run(cargo()
        .args(["check", "--workspace", "--all-targets", "--keep-going", "--quiet"])
        .env("SQLX_OFFLINE", "false")
        .env("SQLX_OFFLINE_DIR", &fresh)
        .env("DATABASE_URL", url));
    for (file, modified) in touched {
        file.set_modified(modified)?;
    }
    checked?;
    sync(&fresh, Path::new(".sqlx"), mode)
}
