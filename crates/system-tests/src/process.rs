//! Runs child processes that do not outlive the test.

use std::fs::File;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use tenantry_localdb::OrphanGuard;

/// A child process that is killed when this value is dropped.
pub struct Process {
    child: Child,
    orphan_guard: OrphanGuard,
}

impl Process {
    /// Starts the command, and appends its output to `log`.
    pub fn start(command: &mut Command, log: &Path) -> Result<Self> {
        let log = File::options().create(true).append(true).open(log)?;
        command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
        let child =
            command.spawn().with_context(|| format!("cannot run {:?}", command.get_program()))?;
        Ok(Self { orphan_guard: OrphanGuard::watch(&child)?, child })
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, signal: Signal) -> Result<()> {
        Ok(kill(Pid::from_raw(self.id().try_into()?), signal)?)
    }

    /// Waits for the process to exit by itself, and fails unless it exits successfully.
    pub async fn finish(mut self) -> Result<()> {
        within(30, "a process's end", async || !matches!(self.child.try_wait(), Ok(None))).await?;
        let status = self.child.wait()?;
        ensure!(status.success(), "a process ended with {status}");
        Ok(())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.orphan_guard.disarm();
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Runs a command to completion and returns its standard output.
pub(crate) fn stdout_of(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.output().with_context(|| format!("cannot run {program}"))?;
    ensure!(output.status.success(), "{program}: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

/// Polls until `happened` returns true, and returns how long that took.
pub async fn within(
    seconds: u64,
    what: &str,
    mut happened: impl AsyncFnMut() -> bool,
) -> Result<Duration> {
    let began = Instant::now();
    while !happened().await {
        ensure!(began.elapsed().as_secs() < seconds, "waited {seconds} s in vain for {what}");
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
    Ok(began.elapsed())
}
