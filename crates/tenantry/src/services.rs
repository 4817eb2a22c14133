//! Builds each service from its adapters and starts it. This is the only module that knows them
//! all.

mod authorize;
mod session;
mod token;

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use axum::Router;
use tenantry_domain::clock::Clock;
use tenantry_fair_queue::FairQueue;
use tenantry_runtime::config::Config;
use tenantry_runtime::database::{Pool, SCHEMA_VERSION};
use tenantry_runtime::grpc::GrpcListener;
use tenantry_runtime::server::probes;
use tenantry_runtime::task::{Job, Tasks};
use tenantry_runtime::{Service, SystemClock, telemetry};
pub(crate) use token::{token_context, token_store};
use tonic::service::Routes;

/// How often the outboxes, the back-channel logouts and the key schedule are polled.
const POLL_PERIOD: Duration = Duration::from_secs(1);

/// Services whose settings have all been checked, and that have not touched the network.
#[derive(Default)]
pub struct Services {
    gateway: Option<Router>,
    grpc: Vec<(GrpcListener, Routes)>,
    pools: Vec<Pool>,
    jobs: Vec<Job>,
}

/// Runs the given services until `stop` resolves, and then drains them.
pub(crate) async fn serve(
    config: &Config,
    which: &[Service],
    extra_routes: Router,
    stop: impl Future<Output = ()>,
) -> Result<()> {
    let process = if let [only] = which { only.as_str() } else { "all" };
    let _flush = telemetry::start(&config.telemetry, process)?;
    let mut tasks = Tasks::default();
    let services = wire(config, which, Arc::new(SystemClock), extra_routes, &tasks)?;
    services.start(config, &mut tasks).await?;
    tracing::info!(process, "serving");
    tasks.run_until(stop, &config.shutdown).await
}

/// Builds the given services without starting them. They use `tasks` only to learn when to stop.
pub fn wire(
    config: &Config,
    which: &[Service],
    clock: Arc<dyn Clock>,
    extra_routes: Router,
    tasks: &Tasks,
) -> Result<Services> {
    config.require(which)?;
    let mut services = Services::default();
    for service in which {
        match service {
            Service::Gateway => {
                let shutting_down = tasks.shutting_down.clone();
                services.gateway =
                    Some(tenantry_gateway::router(config, extra_routes.clone(), shutting_down)?);
            }
            Service::Authorize => services.add_authorize(config, clock.clone())?,
            Service::Token => services.add_token(config, clock.clone())?,
            Service::Session => {
                services.add_session(config, clock.clone(), tasks.backends.stopping())?
            }
        }
    }
    Ok(services)
}

impl Services {
    /// Binds the ports, the gateway's after the backends', and serves on `tasks`.
    pub async fn start(self, config: &Config, tasks: &mut Tasks) -> Result<()> {
        for (listener, routes) in self.grpc {
            listener.serve(routes, tasks).await?;
        }
        if let Some(router) = self.gateway {
            tenantry_gateway::serve(router, config, tasks)?;
        }
        self.jobs.into_iter().for_each(|job| tasks.backends.spawn_job(job));
        probes::serve(config, self.pools, tasks)
    }

    fn pool(&mut self, config: &Config, service: Service) -> Result<Pool> {
        let pool = Pool::new(config, service)?;
        self.jobs.push(pool.health_check_job(SCHEMA_VERSION));
        self.pools.push(pool.clone());
        Ok(pool)
    }
}

/// Returns a queue for work that may use this many quarters of a connection pool.
fn database_queue(config: &Config, quarters: usize) -> FairQueue {
    FairQueue::new(
        config.database.max_connections.get() as usize * quarters / 4,
        config.limits.queue.get(),
    )
}
