//! `cargo xtask record-release` saves a released binary's interface and a database that it filled,
//! so that the tests can check later builds against both.

mod browser;
mod credentials;
mod installation;
mod logins;
mod provider;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::json;

use self::installation::Installation;
use self::provider::MockProvider;
use crate::interface::Interface;

const RELEASES: &str = "crates/tenantry/tests/releases";

#[derive(clap::Args)]
pub struct Options {
    /// The released binary.
    #[arg(long, value_name = "BINARY")]
    from: PathBuf,
    /// The release's version or commit, which names its folder in crates/tenantry/tests/releases.
    #[arg(long)]
    name: String,
}

pub async fn record(options: Options) -> Result<()> {
    let folder = Path::new(RELEASES).join(&options.name);
    // Recording again is the easy way to silence a failing check, so it must not happen by accident.
    ensure!(!folder.exists(), "{} is recorded already", folder.display());
    let binary = options.from.canonicalize();
    let binary = binary.with_context(|| format!("cannot find {}", options.from.display()))?;

    let provider = MockProvider::start().await?;
    let installation = Installation::start(&binary).await?;
    let interface = Interface::of(
        &binary,
        &installation.base_url,
        &installation.demo("/session_grpc")?,
        &installation.demo("/database_url")?,
    )
    .await?;

    let admin = installation.operator("admin").await?;
    let tenants = credentials::add_tenants(&installation, &admin, &provider).await?;
    let fixture = json!({
        "base_url": installation.base_url,
        "upstream_url": provider.url,
        "master_keys": installation.master_keys,
        "password": installation.password,
        "clients": installation.description["clients"],
        "tenants": tenants,
        "sessions": credentials::sessions(&installation, &admin, &provider, &tenants).await?,
        "cookies": logins::cookies(&installation, &provider).await?,
        "mail": credentials::mail(&installation, &admin).await?,
        // These last for minutes at most, so they are made last.
        "logins": logins::unfinished(&installation, &admin, &tenants).await?,
        "codes": credentials::codes(&installation).await?,
        "time": installation.time().await?,
    });
    let dump = installation.dump()?;
    installation.stop().await?;

    interface.write(&folder)?;
    fs::write(folder.join("database.sql"), dump)?;
    fs::write(folder.join("fixture.json"), format!("{fixture:#}\n"))?;
    println!("recorded {}", folder.display());
    Ok(())
}
