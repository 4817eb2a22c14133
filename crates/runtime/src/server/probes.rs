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
use crate::readiness::Readiness;
use crate::task::Tasks;
use crate::telemetry::metrics;

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
const TIMEOUTS: HttpTimeouts =
    HttpTimeouts { head: Duration::from_secs(10), idle: Duration::from_secs(300) };

/// Starts the probe server. Call this after the other servers have started.
pub fn serve(config: &Config, services: Vec<Readiness>, tasks: &mut Tasks) -> Result<()> {
    let Some(address) = config.telemetry.listen else { return Ok(()) };
    let readiness = async move || match services.iter().find_map(Readiness::problem) {
        Some(problem) => (StatusCode::SERVICE_UNAVAILABLE, format!("{problem}\n")),
        None => (StatusCode::OK, "ready\n".to_owned()),
    };
    let router = Router::new()
        .route("/livez", get(async || "alive\n"))
        .route("/readyz", get(readiness))
        .route("/metrics", get(async || ([(CONTENT_TYPE, OPEN_METRICS)], metrics::render())));
    let server = TcpServer::bind(address, &config.limits)?;
    serve_http(server, None, router, TIMEOUTS, CancellationToken::new(), &mut tasks.probes);
    Ok(())
}
