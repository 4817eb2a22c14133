//! Runs the rolling restart, which is an upgrade if the cluster began with an older binary.

use std::ops::Range;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result, ensure};
use tokio::task::block_in_place;
use tokio::time::sleep;

use super::faults::DNS_SETTLE_TIME;
use super::history::LoginKind;
use super::workload::Workload;
use crate::{Cluster, Pod, SERVICES, within};

/// Of the processes that connect to the database, this one is replaced last.
const LAST_WITH_DATABASE: Pod = ("authorize", 0);

/// Migrates with `binary`, replaces each process with it, and finishes the upgrade if there is one.
/// Returns the period in which two releases ran side by side, if they did.
pub(super) async fn run(
    cluster: &mut Cluster,
    binary: &Path,
    workload: &Workload,
) -> Result<Option<Range<u64>>> {
    let is_upgrade = cluster.binary != binary;
    let unanswered_before = workload.unanswered.load(Relaxed);
    cluster.binary = binary.to_owned();
    block_in_place(|| cluster.run(&["migrate"]))?;
    require_every_login(workload, "the migration").await?;

    let mut mixed = workload.now()..u64::MAX;
    for pod in replacement_order() {
        if is_upgrade && pod == LAST_WITH_DATABASE {
            require_no_early_finish(cluster)?;
        }
        cluster.stop(pod).await?;
        mixed.end = workload.now();
        cluster.start(pod).await?;
        sleep(DNS_SETTLE_TIME).await;
        require_every_login(workload, &format!("replacing {pod:?}")).await?;
    }
    if is_upgrade {
        print!("migrate --finish: {}", finish(cluster)?);
        require_every_login(workload, "finishing the upgrade").await?;
    }

    let failed = workload.unanswered.load(Relaxed) - unanswered_before;
    ensure!(failed == 0, "{failed} requests failed during the rolling restart");
    println!("restarted all eight processes in turn, and no request failed");
    Ok(is_upgrade.then_some(mixed))
}

/// One replica of each service is replaced from the gateway inwards, so each new caller first meets
/// only old services. The others are replaced outwards, so each old caller ends up meeting only new
/// ones.
fn replacement_order() -> impl Iterator<Item = Pod> {
    let inwards = SERVICES.into_iter().rev().map(|service| (service, 1));
    inwards.chain(SERVICES.map(|service| (service, 0)))
}

fn finish(cluster: &Cluster) -> Result<String> {
    block_in_place(|| cluster.run(&["migrate", "--finish"]))
}

/// While an old process is connected, `--finish` must refuse. It may succeed only if the upgrade
/// has no second step, and then a second run prints the same as the first.
fn require_no_early_finish(cluster: &Cluster) -> Result<()> {
    match finish(cluster) {
        Ok(first) => ensure!(first == finish(cluster)?, "the upgrade was finished too early"),
        Err(refusal) => print!("too early, migrate --finish says: {}", refusal.root_cause()),
    }
    Ok(())
}

/// Waits until both gateways have served each kind of login, so that every mix of releases is
/// tested.
async fn require_every_login(workload: &Workload, after: &str) -> Result<()> {
    workload.served.lock().await.clear();
    let is_complete = async || workload.served.lock().await.len() == 2 * LoginKind::ALL.len();
    let waited = within(30, "each kind of login at each gateway", is_complete).await;
    let served = workload.served.lock().await;
    waited.map(drop).with_context(|| format!("after {after}, only these worked: {served:?}"))
}
