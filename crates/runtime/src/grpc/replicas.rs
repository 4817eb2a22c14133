//! Keeps a connection to each address that a service's URLs resolve to.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use anyhow::{Context, Result};
use futures_util::future::join_all;
use hickory_resolver::TokioResolver;
use tokio::sync::{Notify, watch};
use tokio::time::{sleep, timeout};
use url::{Host, Url};

use super::connection::Connection;
use super::tls::ReloadingTls;
use crate::config::Config;
use crate::task::timeout_excluding_stalls;
use crate::telemetry::metrics;
use crate::{Service, dns};

const PERIOD: Duration = Duration::from_secs(1);
/// The minimum time between two discovery rounds, when callers keep finding no replica.
const MIN_PERIOD: Duration = Duration::from_millis(25);
/// The time limit for a DNS query, and for opening a connection.
const TIMEOUT: Duration = Duration::from_secs(2);

#[derive(Default)]
struct DiscoveryState {
    connections: Vec<Arc<Connection>>,
    rounds_begun: u64,
    rounds_ended: u64,
}

pub(super) struct Replicas {
    state: watch::Receiver<DiscoveryState>,
    refresh_requested: Arc<Notify>,
    rotation: AtomicUsize,
}

impl Replicas {
    /// Discovery starts at the first call and stops when the returned value is dropped.
    pub(super) fn new(config: &Config, service: Service) -> Result<Self> {
        let discovery = ReplicaDiscovery::new(config, service)?;
        let state = discovery.state.subscribe();
        let refresh_requested = Arc::new(Notify::new());
        tokio::spawn(discovery.run(refresh_requested.clone()));
        Ok(Self { state, refresh_requested, rotation: 0.into() })
    }

    /// Returns the replica with the fewest calls in flight, and an ejected one only if all are. If none
    /// is connected, this waits for one new discovery round.
    pub(super) async fn pick(&self) -> Option<Arc<Connection>> {
        let (least_busy, rounds) = {
            let state = self.state.borrow();
            (self.least_busy(&state), state.rounds_begun)
        };
        if least_busy.is_some() {
            return least_busy;
        }
        self.refresh_requested.notify_one();
        let mut state = self.state.clone();
        let is_settled = |state: &DiscoveryState| {
            state.rounds_ended > rounds || state.connections.iter().any(|known| known.is_open())
        };
        self.least_busy(&*state.wait_for(is_settled).await.ok()?)
    }

    pub(super) fn count(&self) -> usize {
        self.state.borrow().connections.iter().filter(|known| known.is_open()).count()
    }

    /// Runs one round of discovery by itself. Returns the connections, and why any address gave none.
    pub(super) async fn discover_once(
        config: &Config,
        service: Service,
    ) -> Result<(Vec<Arc<Connection>>, Vec<String>)> {
        let discovery = ReplicaDiscovery::new(config, service)?;
        let errors = discovery.refresh(&mut vec![Vec::new(); discovery.urls.len()]).await;
        let connections = discovery.state.borrow().connections.clone();
        Ok((connections, errors))
    }

    /// Returns an open connection to a replica that is not at one of these addresses.
    pub(super) fn pick_other(&self, tried: &[SocketAddr]) -> Option<Arc<Connection>> {
        let state = self.state.borrow();
        let others = state.connections.iter().filter(|known| !tried.contains(&known.address));
        others
            .filter(|known| known.is_open())
            .min_by_key(|known| (known.health.is_ejected(), known.load()))
            .cloned()
    }

    fn least_busy(
        &self,
        DiscoveryState { connections, .. }: &DiscoveryState,
    ) -> Option<Arc<Connection>> {
        let first = self.rotation.fetch_add(1, Ordering::Relaxed).checked_rem(connections.len())?;
        let rotated = connections[first..].iter().chain(&connections[..first]);
        rotated
            .filter(|known| known.is_open())
            .min_by_key(|known| (known.health.is_ejected(), known.load()))
            .cloned()
    }
}

struct ReplicaDiscovery {
    service: Service,
    urls: Vec<Url>,
    resolver: Option<TokioResolver>,
    tls: Option<ReloadingTls>,
    state: watch::Sender<DiscoveryState>,
}

impl ReplicaDiscovery {
    fn new(config: &Config, service: Service) -> Result<Self> {
        let urls = config.service_urls(service)?;
        let has_name = urls.iter().any(|url| url.domain().is_some());
        let resolver = has_name.then(|| dns::resolver(config.cluster.name_server)).transpose()?;
        Ok(Self {
            service,
            urls,
            resolver,
            tls: ReloadingTls::of(config)?,
            state: watch::Sender::default(),
        })
    }

    async fn run(self, refresh_requested: Arc<Notify>) {
        let discover = async {
            refresh_requested.notified().await;
            let mut addresses = vec![Vec::new(); self.urls.len()];
            let mut last_errors = Vec::new();
            loop {
                let errors = self.refresh(&mut addresses).await;
                metrics::replicas(self.service, self.state.borrow().connections.len());
                for cause in errors.iter().filter(|cause| !last_errors.contains(*cause)) {
                    tracing::warn!(callee = %self.service, cause, "cannot reach a replica");
                }
                last_errors = errors;
                sleep(MIN_PERIOD).await;
                let _ = timeout(PERIOD, refresh_requested.notified()).await;
            }
        };
        tokio::select! {
            () = discover => {}
            () = self.state.closed() => {}
        }
    }

    /// Resolves the URLs, connects to new addresses and returns the errors. A name that does not
    /// resolve keeps its last addresses, so a DNS outage breaks nothing that works.
    async fn refresh(&self, addresses: &mut [Vec<IpAddr>]) -> Vec<String> {
        self.state.send_modify(|state| state.rounds_begun += 1);
        let mut errors = Vec::new();
        let mut missing = BTreeMap::new();
        for (url, known) in self.urls.iter().zip(addresses) {
            match self.resolve(url).await {
                Ok(found) => *known = found,
                Err(error) => errors.push(format!("{}: {error}", url.authority())),
            }
            let port = url.port_or_known_default().unwrap_or_default();
            missing.extend(known.iter().map(|ip| (SocketAddr::new(*ip, port), url)));
        }
        // A connection that is dropped here stays open until its calls have been answered.
        self.state.send_modify(|state| {
            state
                .connections
                .retain(|known| known.is_open() && missing.remove(&known.address).is_some());
        });
        let attempts = missing.into_iter().map(async |(address, url)| {
            self.connect(address, url).await.err().map(|error| format!("{address}: {error:#}"))
        });
        errors.extend(join_all(attempts).await.into_iter().flatten());
        self.state.send_modify(|state| state.rounds_ended += 1);

        errors
    }

    async fn resolve(&self, url: &Url) -> Result<Vec<IpAddr>> {
        Ok(match url.host().context("no host")? {
            Host::Ipv4(ip) => vec![ip.into()],
            Host::Ipv6(ip) => vec![ip.into()],
            Host::Domain(name) => {
                let lookup = self.resolver.as_ref().context("no resolver")?.lookup_ip(name);
                let found: Vec<_> =
                    timeout_excluding_stalls(TIMEOUT, lookup).await??.iter().collect();
                // With both IPv4 and IPv6 addresses, each replica would count twice.
                let has_v4 = found.iter().any(IpAddr::is_ipv4);
                found.into_iter().filter(|ip| ip.is_ipv4() == has_v4).collect()
            }
        })
    }

    async fn connect(&self, address: SocketAddr, url: &Url) -> Result<()> {
        let name = url.domain().map_or_else(|| address.ip().to_string(), str::to_owned);
        let connection =
            timeout_excluding_stalls(TIMEOUT, Connection::open(address, &name, self.tls.as_ref()))
                .await??;
        self.state.send_modify(|state| state.connections.push(connection));
        Ok(())
    }
}
