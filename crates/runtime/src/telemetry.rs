//! Logs, and one OpenTelemetry trace for a request however many services it crosses.

use std::io::IsTerminal;

use anyhow::{Context, Result};
use http::HeaderMap;
use opentelemetry::propagation::{Extractor, Injector, TextMapPropagator};
use opentelemetry::trace::TracerProvider;
use opentelemetry_otlp::{SpanExporter, WithExportConfig, WithTonicConfig};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::propagation::TraceContextPropagator;
use opentelemetry_sdk::trace::{Sampler, SdkTracerProvider};
use tonic::metadata::{MetadataKey, MetadataMap};
use tonic::transport::ClientTlsConfig;
use tracing::{Level, Span};
use tracing_opentelemetry::OpenTelemetrySpanExt;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;
use tracing_subscriber::{Layer, fmt};

use crate::config::{LogFormat, Telemetry};

/// Sends the spans that are still queued when it is dropped.
pub struct Flush(Option<SdkTracerProvider>);

impl Drop for Flush {
    fn drop(&mut self) {
        if let Some(provider) = &self.0 {
            let _ = provider.shutdown_with_timeout(std::time::Duration::from_secs(2));
        }
    }
}

/// Sets up logs on standard error and, if there is a collector, traces. Call it once.
pub fn start(settings: &Telemetry, process: &str) -> Result<Flush> {
    let logs = fmt::layer().with_writer(std::io::stderr);
    let logs = match settings.log_format {
        LogFormat::Text => logs.with_ansi(std::io::stderr().is_terminal()).boxed(),
        LogFormat::Json => logs.json().boxed(),
    };
    let provider = tracer_provider(settings, process)?;
    let traces = provider.as_ref().map(|provider| {
        // Only our own spans: those of libraries may hold headers.
        let ours = Targets::new().with_target("tenantry", Level::INFO);
        tracing_opentelemetry::layer().with_tracer(provider.tracer("tenantry")).with_filter(ours)
    });
    let logs = logs.with_filter(settings.log_filter()?);
    tracing_subscriber::registry().with(logs).with(traces).try_init()?;
    Ok(Flush(provider))
}

fn tracer_provider(settings: &Telemetry, process: &str) -> Result<Option<SdkTracerProvider>> {
    let Some(endpoint) = &settings.otlp_endpoint else { return Ok(None) };
    let mut exporter = SpanExporter::builder().with_tonic().with_endpoint(endpoint.as_str());
    if endpoint.scheme() == "https" {
        exporter = exporter.with_tls_config(ClientTlsConfig::new().with_native_roots());
    }
    let sampler = Sampler::TraceIdRatioBased(settings.sample_ratio);
    let provider = SdkTracerProvider::builder()
        .with_batch_exporter(exporter.build().context("telemetry.otlp_endpoint")?)
        .with_sampler(Sampler::ParentBased(Box::new(sampler)))
        .with_resource(
            Resource::builder().with_service_name(format!("tenantry-{process}")).build(),
        );
    Ok(Some(provider.build()))
}

/// A span for an incoming request, in the caller's trace if it sent a `traceparent`. `name` must
/// hold nothing that the caller chose.
pub fn server_span(name: &str, headers: &HeaderMap) -> Span {
    let span = tracing::info_span!("request", otel.name = name, otel.kind = "server");
    if headers.contains_key("traceparent") {
        // This fails only when tracing is off.
        let _ = span.set_parent(TraceContextPropagator::new().extract(&Incoming(headers)));
    }
    span
}

/// Passes the current trace on to the service that is called.
pub(crate) fn propagate(metadata: &mut MetadataMap) {
    TraceContextPropagator::new()
        .inject_context(&Span::current().context(), &mut Outgoing(metadata));
}

struct Incoming<'a>(&'a HeaderMap);

impl Extractor for Incoming<'_> {
    fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key)?.to_str().ok()
    }

    fn keys(&self) -> Vec<&str> {
        self.0.keys().map(http::HeaderName::as_str).collect()
    }
}

struct Outgoing<'a>(&'a mut MetadataMap);

impl Injector for Outgoing<'_> {
    fn set(&mut self, key: &str, value: String) {
        if let (Ok(key), Ok(value)) = (MetadataKey::from_bytes(key.as_bytes()), value.parse()) {
            self.0.insert(key, value);
        }
    }
}
