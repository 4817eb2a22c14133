//! Creates a span for each SQL statement from the event that sqlx logs when the statement ends. The
//! event has the statement's text but never its bound values.

use std::time::Duration;

use opentelemetry::KeyValue;
use opentelemetry::trace::{Span, SpanKind, TraceContextExt, Tracer};
use opentelemetry_sdk::trace::SdkTracer;
use tracing::field::{Field, Visit};
use tracing::{Event, Subscriber};
use tracing_subscriber::Layer;
use tracing_subscriber::layer::Context;

use super::RequestScope;

pub(super) const TARGET: &str = "sqlx::query";

/// Gives the current request a span for a statement that ran in another task.
pub(crate) fn record_batched_statement(summary: &'static str, took: Duration) {
    tracing::trace!(target: TARGET, summary, elapsed_secs = took.as_secs_f64());
}

pub(super) struct SqlSpanLayer(pub(super) SdkTracer);

impl<S: Subscriber> Layer<S> for SqlSpanLayer {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let parent = RequestScope::with_current(|call| call.trace.clone());
        let Some(parent) = parent.filter(|parent| parent.is_sampled()) else { return };
        let mut statement = StatementFields::default();
        event.record(&mut statement);
        let verb = statement.text.split(' ').next().unwrap_or_default();
        self.0
            .span_builder(format!("SQL {verb}"))
            .with_kind(SpanKind::Client)
            .with_start_time(opentelemetry::time::now() - statement.took)
            .with_attributes([
                KeyValue::new("db.system.name", "postgresql"),
                KeyValue::new("db.query.text", statement.text),
            ])
            .start_with_context(
                &self.0,
                &opentelemetry::Context::new().with_remote_span_context(parent),
            )
            .end();
    }
}

#[derive(Default)]
struct StatementFields {
    text: String,
    took: Duration,
}

impl Visit for StatementFields {
    /// sqlx puts the whole text of a short statement in `summary`.
    fn record_str(&mut self, field: &Field, value: &str) {
        if matches!(field.name(), "summary" | "db.statement") && !value.is_empty() {
            self.text = value.split_whitespace().collect::<Vec<_>>().join(" ");
        }
    }

    fn record_f64(&mut self, field: &Field, value: f64) {
        if field.name() == "elapsed_secs" {
            self.took = Duration::try_from_secs_f64(value).unwrap_or_default();
        }
    }

    fn record_debug(&mut self, _: &Field, _: &dyn std::fmt::Debug) {}
}
