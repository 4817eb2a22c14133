//! `tenantry dev` runs a whole installation on loopback, with demo data.

mod announce;
mod database;
pub mod demo;
mod folder;
mod playground;
mod processes;
mod seed;

use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
pub use database::allow_logins;
pub use seed::prepare;
use tenantry_runtime::config::{Config, Sources};
use tenantry_runtime::task::{Tasks, termination};
use tenantry_runtime::{Service, SystemClock, telemetry};
use tokio::sync::watch;

use self::demo::Demo;
use self::folder::DataFolder;
use crate::services;

const DEFAULT_PORT: u16 = 8080;

#[derive(clap::Args)]
pub struct Options {
    /// Where the database and the demo's secrets are kept.
    #[arg(long, default_value = ".tenantry", value_name = "DIR")]
    data_dir: PathBuf,
    /// The gateway's port [default: 8080]. The others are picked freely.
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..))]
    port: Option<u16>,
    /// Run one process for each service, and restart any that dies.
    #[arg(long)]
    split: bool,
}

pub(crate) async fn run(options: Options, file: Option<&Path>) -> Result<()> {
    let mut stop = std::pin::pin!(termination()?);
    let user = user_settings(options.port, file)?;
    let listen = user.gateway.listen;
    TcpListener::bind(listen)
        .with_context(|| format!("cannot listen on {listen}; pick another with --port"))?;

    // These are dropped in reverse: the services stop, then the database, then the folder's lock.
    let folder = DataFolder::open(&options.data_dir)?;
    let demo = folder.demo()?;
    let Some(server) = unless_stopped(&mut stop, database::start(&user, &folder, &demo)).await?
    else {
        return Ok(());
    };
    let config = configure(&folder, &demo, server.as_ref(), listen, file)?;
    let _flush = telemetry::start(&config.telemetry, "all")?;

    let mut tasks = Tasks::default();
    let (pids, mut changes) = watch::channel([std::process::id(); 4]);
    let start = async {
        prepare(&config, &demo).await?;
        if server.is_some() {
            allow_logins(&config, &demo).await?;
        }
        if options.split {
            processes::start(&config, &folder, file, pids.clone(), &mut tasks).await
        } else {
            let routes = playground::routes(&demo);
            services::wire(&config, Service::ALL, Arc::new(SystemClock), routes, &tasks)?
                .start(&config, &mut tasks)
                .await
        }
    };
    let started = unless_stopped(&mut stop, start).await;

    let serve = async {
        let mut banner = Some(announce::banner(&config, &demo, &folder)?);
        loop {
            let pids = *changes.borrow_and_update();
            folder.write_description(&announce::description(&config, &demo, &folder, pids)?)?;
            banner.take().inspect(|banner| println!("{banner}"));
            changes.changed().await?;
        }
    };
    let mut outcome = Ok(None::<()>);
    let until_stopped = async {
        outcome = match started {
            Ok(Some(())) => unless_stopped(&mut stop, serve).await,
            other => other,
        };
    };
    tasks.run_until(until_stopped, &config.shutdown).await?;
    outcome.map(drop)
}

/// Runs one service of `dev --split`. It stops when `dev` closes its standard input or dies.
pub(crate) async fn run_service(
    service: Service,
    data_dir: &Path,
    file: Option<&Path>,
) -> Result<()> {
    let config = Sources::new()?.file(&DataFolder::settings_in(data_dir))?.user(file)?.load()?;
    let routes = playground::routes(&DataFolder::demo_in(data_dir)?);
    let signal = termination()?;
    let orphaned = processes::stdin_closed();
    let stop = async {
        tokio::select! {
            () = signal => {}
            () = orphaned => {}
        }
    };
    services::serve(&config, &[service], routes, stop).await
}

/// Returns the result of `work`, or `None` if `stop` resolves first.
async fn unless_stopped<T>(
    stop: impl Future<Output = ()>,
    work: impl Future<Output = Result<T>>,
) -> Result<Option<T>> {
    tokio::select! {
        result = work => result.map(Some),
        () = stop => Ok(None),
    }
}

fn listening_on(address: SocketAddr) -> toml::Table {
    let listen = address.to_string();
    toml::toml! { [gateway] listen = listen }
}

/// Loads what the user has set, before `dev` fills in the rest.
fn user_settings(port: Option<u16>, file: Option<&Path>) -> Result<Config> {
    let on = |port| listening_on((Ipv4Addr::LOCALHOST, port).into());
    let sources = Sources::new()?.table("dev", on(DEFAULT_PORT))?.user(file)?;
    sources.table("--port", port.map(on).unwrap_or_default())?.load()
}

/// Writes the settings that `dev` supplies, and loads them with the user's own taking precedence.
fn configure(
    folder: &DataFolder,
    demo: &Demo,
    server: Option<&tenantry_localdb::Server>,
    listen: SocketAddr,
    file: Option<&Path>,
) -> Result<Config> {
    let owner_url = server.map(|server| server.url("postgres"));
    let mut settings = demo.settings(listen, owner_url.as_deref())?;
    let mail = folder.mail_path().display().to_string();
    settings.extend(toml::toml! { [telemetry] log = "warn" [mail] directory = mail });
    let sources = Sources::new()?.file(&folder.write_settings(&settings)?)?.user(file)?;
    sources.table("--port", listening_on(listen))?.load()
}
