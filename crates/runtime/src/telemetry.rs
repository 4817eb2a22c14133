//! Sets up logs, metrics and traces. A request has one OpenTelemetry trace across all services.

mod logs;
pub mod metrics;
mod request_scope;
mod sql;

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result};
use opentelemetry::trace::TracerProvider;
use opentelemetry_otlp::{SpanExporter, WithExportConfig, WithTonicConfig};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::trace::{Sampler, SdkTracerProvider};
pub use request_scope::RequestScope;
pub(crate) use sql::record_batched_statement;
use tonic::transport::ClientTlsConfig;
use tracing::Level;
use tracing_subscriber::Layer;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;
use url::Url;

use crate::config::Telemetry;

static EXPORTING: AtomicBool = AtomicBool::new(false);

/// Returns whether a collector is configured. Without one, no spans are created.
pub(crate) fn is_exporting() -> bool {
    EXPORTING.load(Ordering::Relaxed)
}

/// Sends the spans that are still queued when it is dropped.
pub struct FlushGuard(Option<SdkTracerProvider>);

impl Drop for FlushGuard {
    fn drop(&mut self) {
        if let Some(provider) = &self.0 {
            let _ = provider.shutdown_with_timeout(Duration::from_secs(2));
        }
    }
}

/// Sets up logs on standard error and, if there is a collector, traces. Call it once.
pub fn start(settings: &Telemetry, process: &str) -> Result<FlushGuard> {
    let logs = logs::layer(settings.log_format).with_filter(settings.log_filter()?);
    let registry = tracing_subscriber::registry().with(logs);
    let Some(provider) = tracer_provider(settings, process)? else {
        registry.try_init()?;
        return Ok(FlushGuard(None));
    };
    // Only our own spans are exported, because those of libraries may hold headers.
    let own_spans = Targets::new().with_target("tenantry_", Level::INFO);
    let tracer = provider.tracer("tenantry");
    registry
        .with(tracing_opentelemetry::layer().with_tracer(tracer.clone()).with_filter(own_spans))
        .with(
            sql::SqlSpanLayer(tracer)
                .with_filter(Targets::new().with_target(sql::TARGET, Level::TRACE)),
        )
        .try_init()?;
    EXPORTING.store(true, Ordering::Relaxed);
    Ok(FlushGuard(Some(provider)))
}

/// Builds the exporter, if there is a collector. Spans wait in a bounded queue for a separate
/// thread and are dropped when it is full, so no request waits for the collector.
fn tracer_provider(settings: &Telemetry, process: &str) -> Result<Option<SdkTracerProvider>> {
    let is_disabled =
        variable("OTEL_SDK_DISABLED").is_some_and(|value| value.eq_ignore_ascii_case("true"));
    let endpoint = settings.otlp_endpoint.clone().or_else(endpoint_from_environment);
    let Some(endpoint) = endpoint.filter(|_| !is_disabled) else { return Ok(None) };
    let mut exporter = SpanExporter::builder().with_tonic().with_endpoint(endpoint.as_str());
    if endpoint.scheme() == "https" {
        exporter = exporter.with_tls_config(ClientTlsConfig::new().with_native_roots());
    }
    let mut provider = SdkTracerProvider::builder()
        .with_batch_exporter(exporter.build().context("telemetry.otlp_endpoint")?);
    // The SDK reads this variable itself, unless it is given a sampler.
    if variable("OTEL_TRACES_SAMPLER").is_none() {
        let sampler = Sampler::TraceIdRatioBased(settings.sample_ratio);
        provider = provider.with_sampler(Sampler::ParentBased(Box::new(sampler)));
    }
    let name = variable("OTEL_SERVICE_NAME").unwrap_or_else(|| format!("tenantry-{process}"));
    Ok(Some(provider.with_resource(Resource::builder().with_service_name(name).build()).build()))
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

/// Reads OpenTelemetry's standard variables. A platform may set them for every pod, so values that
/// we cannot use do not stop the process.
fn endpoint_from_environment() -> Option<Url> {
    let read = |suffix: &str| {
        variable(&format!("OTEL_EXPORTER_OTLP_TRACES_{suffix}"))
            .or_else(|| variable(&format!("OTEL_EXPORTER_OTLP_{suffix}")))
    };
    let is_grpc = read("PROTOCOL").is_none_or(|protocol| protocol == "grpc");
    let endpoint = Url::parse(&read("ENDPOINT")?).ok().filter(|url| is_grpc && url.has_host());
    if endpoint.is_none() {
        eprintln!(
            "warning: no traces are sent, because OTEL_EXPORTER_OTLP_ENDPOINT is not the URL of an OTLP/gRPC collector"
        );
    }
    endpoint
}
