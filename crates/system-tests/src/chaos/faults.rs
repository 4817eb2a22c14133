//! Injects faults into the cluster while the clients work.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use fastrand::Rng;
use tokio::task::block_in_place;
use tokio::time::sleep;

use crate::{Cluster, Pod, SERVICES, within};

/// This is twice the interval between a caller's DNS lookups. In Kubernetes, the chart's
/// `minReadySeconds` provides the same delay.
pub(super) const DNS_SETTLE_TIME: Duration = Duration::from_secs(2);

/// In each round, each kind of service and PostgreSQL is killed once, in a random order.
pub(super) async fn kill(cluster: &mut Cluster, rounds: u8, rng: &mut Rng) -> Result<()> {
    let mut kills = 0;
    for _ in 0..rounds {
        let mut victims: Vec<_> = SERVICES.map(Some).into_iter().chain([None]).collect();
        rng.shuffle(&mut victims);
        for victim in victims {
            sleep(Duration::from_millis(rng.u64(700..1500))).await;
            let downtime = Duration::from_millis(rng.u64(200..1200));
            let Some(service) = victim else {
                cluster.database.crash()?;
                kills += 1;
                sleep(downtime).await;
                block_in_place(|| cluster.database.recover())?;
                continue;
            };
            let pods = [vec![0], vec![1], vec![0, 1]];
            let pods = &pods[rng.usize(..pods.len())];
            kills += pods.len();
            pods.iter().for_each(|replica| cluster.kill((service, *replica)));
            sleep(downtime).await;
            for replica in pods {
                cluster.start((service, *replica)).await?;
            }
        }
    }
    sleep(2 * DNS_SETTLE_TIME).await;
    println!("killed each service and PostgreSQL with SIGKILL, {rounds} times ({kills} kills)");
    Ok(())
}

pub(super) async fn add_token_replica(cluster: &mut Cluster) -> Result<()> {
    let began = Instant::now();
    let pods: [Pod; 3] = [0, 1, 2].map(|replica| ("token", replica));
    cluster.start(pods[2]).await?;
    let counts = async || {
        let mut counts = [0.0; 3];
        for (count, pod) in counts.iter_mut().zip(pods) {
            *count = cluster
                .metric(pod, "tenantry_rpc_requests_total", "/Issue")
                .await
                .unwrap_or(f64::NAN);
        }
        counts
    };
    let mut share = 0.0;
    let has_share = async || {
        let before = counts().await;
        sleep(Duration::from_secs(1)).await;
        let gains: Vec<_> =
            counts().await.iter().zip(before).map(|(after, before)| after - before).collect();
        share = gains[2] / gains.iter().sum::<f64>();
        share >= 0.28
    };
    within(10, "a third token replica's share", has_share).await?;
    let took = began.elapsed().as_secs_f64();
    ensure!(took <= 10.0, "a third token replica had its share only after {took:.1} s");
    println!("a third token replica had {:.0}% of the calls after {took:.1} s", share * 100.0);
    Ok(())
}
