//! Creates, starts and stops the server.

use std::fs::{self, DirBuilder, File};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::account::SystemAccount;
use crate::orphan_guard::OrphanGuard;
use crate::{Binaries, free_port};

const SUPERUSER: &str = "tenantry";
const START_TIMEOUT: Duration = Duration::from_secs(60);

/// A running server. Dropping it shuts the server down and waits for that.
pub struct Server {
    process: Child,
    orphan_guard: OrphanGuard,
    command: Command,
    /// The command may reach the folder through a descriptor that this holds.
    _account: SystemAccount,
    folder: PathBuf,
    port: u16,
    password: String,
}

impl Server {
    /// Starts the cluster in `folder`, creating it first if need be. `password` is the
    /// superuser's and must be safe in a URL. Each of `settings` is `name=value`.
    pub fn start(
        binaries: &Binaries,
        folder: &Path,
        password: &str,
        settings: &[&str],
    ) -> Result<Self> {
        DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
        let account = SystemAccount::owning(folder)?;
        if !account.path("data").exists() {
            create_cluster(binaries, &account, password)?;
        }

        let port = free_port()?;
        let mut command = account.command(binaries.program("postgres"));
        command.arg("-D").arg(account.path("data")).args(["-p", &port.to_string()]);
        for setting in
            ["listen_addresses=127.0.0.1", "unix_socket_directories="].iter().chain(settings)
        {
            command.args(["-c", setting]);
        }
        let log = File::create(folder.join("server.log"))?;
        command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
        let process = command.spawn().context("cannot start postgres")?;
        let orphan_guard = OrphanGuard::watch(&process)?;
        let folder = folder.to_owned();
        let password = password.to_owned();
        let mut server =
            Self { process, orphan_guard, command, _account: account, folder, port, password };
        server.wait_until_ready()?;
        Ok(server)
    }

    /// Ends the server and each of its processes with SIGKILL.
    pub fn crash(&mut self) -> Result<()> {
        let id = self.process.id();
        // The server is paused first, so that it starts no new process after they are listed.
        kill(Pid::from_raw(id.try_into()?), Signal::SIGSTOP)?;
        let children = Command::new("pgrep").args(["-P", &id.to_string()]).output();
        for child in String::from_utf8(children.context("cannot run pgrep")?.stdout)?.lines() {
            let _ = kill(Pid::from_raw(child.parse()?), Signal::SIGKILL);
        }
        self.orphan_guard.disarm();
        self.process.kill()?;
        Ok(self.process.wait().map(drop)?)
    }

    /// Starts the server again after a crash, on the same port.
    pub fn recover(&mut self) -> Result<()> {
        self.process = self.command.spawn().context("cannot start postgres")?;
        self.orphan_guard = OrphanGuard::watch(&self.process)?;
        self.wait_until_ready()
    }

    pub fn port(&self) -> u16 {
        self.port
    }

    pub fn id(&self) -> u32 {
        self.process.id()
    }

    /// Returns the superuser's URL for one of the server's databases.
    pub fn url(&self, database: &str) -> String {
        format!("postgres://{SUPERUSER}:{}@127.0.0.1:{}/{database}", self.password, self.port)
    }

    /// The server writes its process id on the first line of `postmaster.pid`, and its state on
    /// the last.
    fn wait_until_ready(&mut self) -> Result<()> {
        let started = Instant::now();
        let folder = &self.folder;
        let id = self.process.id().to_string();
        while self.process.try_wait()?.is_none() && started.elapsed() < START_TIMEOUT {
            let state = fs::read_to_string(folder.join("data/postmaster.pid")).unwrap_or_default();
            let is_open = ["ready", "standby"].iter().any(|word| state.trim_end().ends_with(word));
            if state.lines().next() == Some(&id) && is_open {
                return Ok(());
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        bail!("PostgreSQL did not start:\n{}", fs::read_to_string(folder.join("server.log"))?)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let (Ok(None), Ok(id)) = (self.process.try_wait(), i32::try_from(self.process.id())) {
            // To PostgreSQL, SIGINT means: end all sessions, write a checkpoint and exit.
            let _ = kill(Pid::from_raw(id), Signal::SIGINT);
        }
        self.orphan_guard.disarm();
        let _ = self.process.wait();
    }
}

/// Runs `initdb` in a temporary folder and renames it at the end, so that an interrupted run leaves
/// nothing that looks like a cluster.
fn create_cluster(binaries: &Binaries, account: &SystemAccount, password: &str) -> Result<()> {
    let unfinished = account.path("unfinished");
    let password_file = account.path("password");
    if unfinished.exists() {
        fs::remove_dir_all(&unfinished)?;
    }
    fs::write(&password_file, password)?;
    account.chown(&password_file)?;
    let output = account
        .command(binaries.program("initdb"))
        .args(["--auth=scram-sha-256", "--encoding=UTF8", "--locale=C", "--no-sync"])
        .args(["--username", SUPERUSER, "--pwfile"])
        .arg(&password_file)
        .arg(&unfinished)
        .output();
    fs::remove_file(password_file)?;
    let output = output.context("cannot run initdb")?;
    ensure!(output.status.success(), "initdb failed:\n{}", String::from_utf8_lossy(&output.stderr));
    Ok(fs::rename(unfinished, account.path("data"))?)
}
