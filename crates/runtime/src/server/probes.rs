//! Serves `/livez`, `/readyz` and `/metrics` on the private port.

use std::time::Duration;

use anyhow::Result;
use axum::Router;
use axum::routing::get;
use http::StatusCode;
use http::header::CONTENT_TYPE;
use tokio_util::sync::CancellationToken;

use super::{HttpTimeouts, TcpServer, serve_http};
use crate::config::Config;
use crate::database::Pool;
use crate::task::Tasks;
use crate::telemetry::metrics;

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
const TIMEOUTS: HttpTimeouts =
    HttpTimeouts { head: Duration::from_secs(10), idle: Duration::from_secs(300) };

/// Starts the probe server. Call this after the other servers have started.
///
/// A process is ready once it has reached its database, so a release with a wrong URL stops its own
/// rollout. It stays ready during an outage, because every other replica would be affected too.
pub fn serve(config: &Config, pools: Vec<Pool>, tasks: &mut Tasks) -> Result<()> {
    let Some(address) = config.telemetry.listen else { return Ok(()) };
    let shutting_down = tasks.shutting_down.clone();
    let readiness = async move || {
        if shutting_down.is_cancelled() {
            (StatusCode::SERVICE_UNAVAILABLE, "shutting down\n")
        } else if pools.iter().all(Pool::has_been_up) {
            (StatusCode::OK, "ready\n")
        } else {
            (StatusCode::SERVICE_UNAVAILABLE, "waiting for the database\n")
        }
    };
    let router = Router::new()
        .route("/livez", get(async || "alive\n"))
        .route("/readyz", get(readiness))
        .route("/metrics", get(async || ([(CONTENT_TYPE, OPEN_METRICS)], metrics::render())));
    let server = TcpServer::bind(address, &config.limits)?;
    serve_http(server, None, router, TIMEOUTS, CancellationToken::new(), &mut tasks.probes);
    Ok(())
}
