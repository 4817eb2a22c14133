//! Runs and supervises one process for each service, for `dev --split`.

use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use tenantry_runtime::Service;
use tenantry_runtime::config::Config;
use tenantry_runtime::task::Tasks;
use tokio::net::TcpStream;
use tokio::process::Command;
use tokio::sync::{oneshot, watch};

use super::folder::DataFolder;

/// The services' process ids, in the order of [`Service::ALL`].
pub(super) type Pids = [u32; 4];

const START_TIMEOUT: Duration = Duration::from_secs(20);
/// The delay keeps a service that crashes at start from taking a whole core.
const RESTART_DELAY: Duration = Duration::from_millis(300);

/// Starts the processes, and returns once each is listening.
pub(super) async fn start(
    config: &Config,
    folder: &DataFolder,
    file: Option<&Path>,
    pids: watch::Sender<Pids>,
    tasks: &mut Tasks,
) -> Result<()> {
    for (slot, &service) in Service::ALL.iter().enumerate() {
        let mut command = Command::new(std::env::current_exe()?);
        command.args(["dev-service", service.as_str()]).arg(folder.path());
        command.envs(file.map(|file| ("TENANTRY_CONFIG", file)));
        command.env("TENANTRY_GATEWAY__LISTEN", config.gateway.listen.to_string());
        if let Some(mut probes) = config.telemetry.listen {
            probes.set_port(probes.port().saturating_add(slot as u16));
            command.env("TENANTRY_TELEMETRY__LISTEN", probes.to_string());
        }
        // With the child in its own process group, Ctrl-C reaches only `dev` and is not mistaken
        // for a crash.
        command.stdin(Stdio::piped()).process_group(0).kill_on_drop(true);
        let pids = pids.clone();
        let report = move |pid| pids.send_modify(|pids| pids[slot] = pid);
        let stage =
            if service == Service::Gateway { &mut tasks.gateway } else { &mut tasks.backends };
        stage.spawn(supervise(service, command, report, stage.stopping().cancelled_owned()));
    }

    let ports = Service::ALL.iter().map(|service| (*service, config.listen(*service)));
    for (service, address) in ports.chain([(Service::Session, config.session.api_listen)]) {
        let listening = async {
            while TcpStream::connect(address).await.is_err() {
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
        };
        ensure!(
            tokio::time::timeout(START_TIMEOUT, listening).await.is_ok(),
            "{service} did not start"
        );
    }
    Ok(())
}

async fn supervise(
    service: Service,
    mut command: Command,
    report: impl Fn(u32),
    stopping: impl Future<Output = ()>,
) -> Result<()> {
    let mut stopping = std::pin::pin!(stopping);
    loop {
        let mut child = command.spawn().with_context(|| format!("cannot start {service}"))?;
        let input = child.stdin.take();
        report(child.id().unwrap_or_default());
        tokio::select! {
            status = child.wait() => tracing::warn!(%service, status = %status?, "restarting"),
            () = &mut stopping => {
                drop(input);
                return Ok(child.wait().await.map(drop)?);
            }
        }
        tokio::time::sleep(RESTART_DELAY).await;
    }
}

/// Resolves when standard input closes, which happens however the parent process ends.
pub(super) fn stdin_closed() -> impl Future<Output = ()> {
    let (closed, notice) = oneshot::channel::<()>();
    // This is a plain thread, because at exit the runtime would wait for a blocked read.
    std::thread::spawn(move || {
        let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
        drop(closed);
    });
    async { drop(notice.await) }
}
