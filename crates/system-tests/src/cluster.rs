//! Runs an installation laid out as on Kubernetes. Each replica is a process with its own loopback
//! address, and is in DNS while it is ready. This needs Linux, which answers at all of 127.0.0.0/8.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use nix::sys::signal::Signal;
use tempfile::TempDir;
use tenantry_crypto::random;
use tenantry_localdb::{Binaries, Server, free_port};

use crate::process::stdout_of;
use crate::{NameServer, Process, within};

pub const SERVICES: [&str; 4] = ["session", "token", "authorize", "gateway"];
pub(crate) const ADMIN: &str = "admin@example.test";

/// A service's name and a replica's number.
pub type Pod = (&'static str, u8);

pub struct Cluster {
    pods: BTreeMap<Pod, Process>,
    pub database: Server,
    pub names: NameServer,
    pub binary: PathBuf,
    /// The environment variables that each process gets.
    pub settings: BTreeMap<String, String>,
    /// The password that all users share.
    pub password: String,
    pub http: reqwest::Client,
    /// The port on which every service listens, each at its own address.
    pub port: u16,
    probe_port: u16,
    folder: TempDir,
}

impl Cluster {
    /// Creates a migrated and bootstrapped database, with no service running. Each of `settings` is
    /// named `section.key`, and `tuning` holds PostgreSQL's settings.
    pub async fn new(binary: &Path, settings: &[(&str, &str)], tuning: &[&str]) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let data = folder.path().join("postgres");
        let binaries = Binaries::find(&data)
            .with_context(|| format!("PostgreSQL is needed: {}", Binaries::install_command()))?;
        let mut cluster = Self {
            pods: BTreeMap::new(),
            database: Server::start(&binaries, &data, &random::secret(), tuning)?,
            names: NameServer::start().await?,
            binary: binary.to_owned(),
            settings: BTreeMap::new(),
            password: format!("{}-Aa1", random::identifier()),
            http: reqwest::Client::builder()
                .no_proxy()
                .tls_certs_only([])
                .redirect(reqwest::redirect::Policy::none())
                .timeout(Duration::from_secs(15))
                .build()?,
            port: free_port()?,
            probe_port: free_port()?,
            folder,
        };
        for (name, value) in cluster
            .run(&["config", "secrets", "--env"])?
            .lines()
            .filter_map(|line| line.split_once('='))
        {
            cluster.settings.insert(name.to_owned(), value.to_owned());
        }
        for service in SERVICES.iter().filter(|service| **service != "gateway") {
            cluster.set(
                &format!("{service}.url"),
                format!("http://{service}.cluster.test:{}", cluster.port),
            );
        }
        cluster.set("master.base_url", cluster.url(("gateway", 0)));
        cluster.set("database.url", cluster.database.url("postgres"));
        cluster.set("bootstrap.admin_password", cluster.password.clone());
        cluster.set("cluster.name_server", cluster.names.address);
        cluster.set("telemetry.log_format", "json");
        for (name, value) in settings {
            cluster.set(name, value);
        }
        cluster.run(&["migrate"])?;
        cluster.run(&["bootstrap", "--admin-email", ADMIN])?;
        Ok(cluster)
    }

    pub fn set(&mut self, setting: &str, value: impl ToString) {
        self.settings.insert(
            format!("TENANTRY_{}", setting.replace('.', "__").to_uppercase()),
            value.to_string(),
        );
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(&self.binary);
        command.args(arguments).env_clear().envs(&self.settings);
        command
    }

    /// Runs a `tenantry` command and returns its output.
    pub fn run(&self, arguments: &[&str]) -> Result<String> {
        stdout_of(&mut self.command(arguments)).map_err(|error| anyhow!("{arguments:?}: {error:#}"))
    }

    fn address((service, replica): Pod) -> Ipv4Addr {
        let kind = SERVICES.iter().position(|known| *known == service).unwrap_or_default();
        Ipv4Addr::new(127, 0, kind as u8 + 1, replica + 1)
    }

    pub fn url(&self, pod: Pod) -> String {
        format!("http://{}:{}", Self::address(pod), self.port)
    }

    pub fn probe_address(&self, pod: Pod) -> String {
        format!("{}:{}", Self::address(pod), self.probe_port)
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn process(&self, pod: Pod) -> Result<&Process> {
        self.pods.get(&pod).with_context(|| format!("{pod:?} is not running"))
    }

    /// Starts a pod in place of any that is there, and does not wait for it.
    pub fn launch(&mut self, pod: Pod) -> Result<()> {
        self.kill(pod);
        let service = pod.0;
        let ip = Self::address(pod);
        let mut command = self.command(&["serve", service]);
        command.env(
            format!("TENANTRY_{}__LISTEN", service.to_uppercase()),
            format!("{ip}:{}", self.port),
        );
        // The Helm chart sets the same thread limits.
        if service != "token" {
            command.env("TENANTRY_LIMITS__THREADS", "1");
        }
        command.env("TENANTRY_SESSION__API_LISTEN", format!("{ip}:0"));
        command.env("TENANTRY_TELEMETRY__LISTEN", self.probe_address(pod));
        let log = self.folder().join(format!("{service}.log"));
        self.pods.insert(pod, Process::start(&mut command, &log)?);
        Ok(())
    }

    /// Starts a pod with some settings of its own, and does not wait for it.
    pub fn launch_with(&mut self, pod: Pod, settings: &[(&str, &str)]) -> Result<()> {
        let shared = self.settings.clone();
        settings.iter().for_each(|(setting, value)| self.set(setting, value));
        let launched = self.launch(pod);
        self.settings = shared;
        launched
    }

    /// Waits until a pod is ready, and puts it in DNS.
    pub async fn register_when_ready(&self, pod: Pod) -> Result<()> {
        let ready = within(30, "readiness", async || self.is_ready(pod).await).await;
        ready.with_context(|| format!("{pod:?}\n{}", self.log(pod.0)))?;
        self.names.add(pod.0, Self::address(pod));
        Ok(())
    }

    pub async fn start(&mut self, pod: Pod) -> Result<()> {
        self.launch(pod)?;
        self.register_when_ready(pod).await
    }

    pub async fn start_all(&mut self, replicas: u8) -> Result<()> {
        for service in SERVICES {
            for replica in 0..replicas {
                self.start((service, replica)).await?;
            }
        }
        Ok(())
    }

    /// Stops a pod with SIGTERM. The pod leaves DNS only once it has failed its readiness check.
    pub async fn stop(&mut self, pod: Pod) -> Result<()> {
        self.begin_stop(pod).await?.finish().await
    }

    /// Returns the process once it has left DNS. It keeps serving for its shutdown delay.
    pub async fn begin_stop(&mut self, pod: Pod) -> Result<Process> {
        let process = self.pods.remove(&pod).context("it is not running")?;
        process.signal(Signal::SIGTERM)?;
        within(10, "a failed readiness check", async || !self.is_ready(pod).await).await?;
        self.names.remove(pod.0, Self::address(pod));
        Ok(process)
    }

    /// Kills a pod with SIGKILL. Its address stays in DNS, as when a node dies.
    pub fn kill(&mut self, pod: Pod) {
        self.pods.remove(&pod);
    }

    async fn probe(&self, pod: Pod, path: &str) -> reqwest::Result<String> {
        let url = format!("http://{}{path}", self.probe_address(pod));
        self.http.get(url).send().await?.error_for_status()?.text().await
    }

    pub async fn is_ready(&self, pod: Pod) -> bool {
        self.probe(pod, "/readyz").await.is_ok()
    }

    pub async fn metrics(&self, pod: Pod) -> Result<String> {
        Ok(self.probe(pod, "/metrics").await?)
    }

    /// Returns the sum of a metric over the series that contain `label`.
    pub async fn metric(&self, pod: Pod, name: &str, label: &str) -> Result<f64> {
        let text = self.metrics(pod).await?;
        let series = text.lines().filter(|line| line.starts_with(name) && line.contains(label));
        Ok(series.filter_map(|line| line.rsplit(' ').next()?.parse::<f64>().ok()).sum())
    }

    /// Returns the combined log of a service's replicas.
    pub fn log(&self, service: &str) -> String {
        std::fs::read_to_string(self.folder().join(format!("{service}.log"))).unwrap_or_default()
    }
}
