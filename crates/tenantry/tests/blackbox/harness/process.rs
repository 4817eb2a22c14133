//! The real binary.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Child, Command, ExitStatus};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;
use tenantry_system_tests::{Cluster, within};

use super::Fields;

/// `tenantry` with these arguments, and none of the developer's own settings.
pub fn tenantry(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tenantry"));
    command.args(arguments).env_clear().env("PATH", std::env::var_os("PATH").unwrap());
    command
}

/// Real processes on a PostgreSQL of their own. None is running yet.
pub async fn cluster(settings: Fields<'_>) -> Cluster {
    Cluster::new(Path::new(env!("CARGO_BIN_EXE_tenantry")), settings, &["fsync=off"]).await.unwrap()
}

/// A zombie, which is only waiting to be reaped, does not count.
pub fn is_running(pid: u32) -> bool {
    let state =
        Command::new("ps").args(["-o", "stat=", "-p", &pid.to_string()]).output().unwrap().stdout;
    !matches!(state.trim_ascii().first(), None | Some(b'Z'))
}

pub fn signal(pid: u32, signal: Signal) {
    kill(Pid::from_raw(pid.try_into().unwrap()), signal).unwrap();
}

/// Waits for something that another process or a background job does.
pub async fn eventually(what: &str, happened: impl AsyncFnMut() -> bool) {
    within(30, what, happened).await.unwrap();
}

/// A running `tenantry dev`.
pub struct Dev<'a> {
    pub process: Child,
    folder: &'a Path,
}

impl<'a> Dev<'a> {
    pub async fn start(folder: &'a Path, arguments: &[&str], variables: Fields<'_>) -> Self {
        let port = tenantry_localdb::free_port().unwrap().to_string();
        let log = File::create(folder.join("output")).unwrap();
        let mut command =
            tenantry(&["dev", "--data-dir", folder.to_str().unwrap(), "--port", &port]);
        command.args(arguments).envs(variables.iter().copied());
        let process = command.stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap();
        let mut dev = Self { process, folder };
        eventually("dev is ready", async || {
            assert!(dev.process.try_wait().unwrap().is_none(), "{}", dev.output());
            dev.output().contains("dev.json")
        })
        .await;
        dev
    }

    pub fn output(&self) -> String {
        fs::read_to_string(self.folder.join("output")).unwrap()
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&fs::read(self.folder.join("dev.json")).unwrap()).unwrap()
    }

    pub fn text(&self, pointer: &str) -> String {
        self.json().pointer(pointer).and_then(Value::as_str).unwrap().to_owned()
    }

    pub fn pid(&self, service: &str) -> u32 {
        self.json()["pids"][service].as_u64().unwrap().try_into().unwrap()
    }

    /// The processes that `dev` has started.
    pub fn children(&self) -> Vec<u32> {
        let output =
            Command::new("pgrep").args(["-P", &self.process.id().to_string()]).output().unwrap();
        String::from_utf8(output.stdout).unwrap().lines().map(|pid| pid.parse().unwrap()).collect()
    }

    pub fn stop(&mut self, with: Signal) -> ExitStatus {
        signal(self.process.id(), with);
        self.process.wait().unwrap()
    }
}

impl Drop for Dev<'_> {
    fn drop(&mut self) {
        if let Ok(None) = self.process.try_wait() {
            self.stop(Signal::SIGTERM);
        }
    }
}

/// A program that pip has installed for the tests.
pub fn python_tool(name: &str) -> Command {
    let path = std::path::absolute("tests/clients/.venv/bin").unwrap().join(name);
    assert!(path.exists(), "run the tests with `cargo xtask test`, which installs {name}");
    Command::new(path)
}

/// The `bin` folder of some programs that `cargo xtask test` has installed from conda-forge.
pub fn programs(name: &str) -> std::path::PathBuf {
    let folder = std::env::var_os("TEST_PROGRAMS").expect("run the tests with `cargo xtask test`");
    Path::new(&folder).join(name).join("bin")
}
