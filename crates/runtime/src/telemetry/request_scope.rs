//! Tracks the trace, route and deadline of the request that the current task serves.

use std::fmt::Display;
use std::sync::Arc;

use http::{HeaderMap, HeaderValue};
use opentelemetry::trace::{
    SpanContext, SpanId, Status, TraceContextExt, TraceFlags, TraceId, TraceState,
};
use opentelemetry_sdk::trace::{IdGenerator, RandomIdGenerator};
use tokio::time::Instant;
use tracing::{Instrument, Span};
use tracing_opentelemetry::OpenTelemetrySpanExt;

const TRACEPARENT: &str = "traceparent";

tokio::task_local! {
    static CURRENT: RequestScope;
}

pub struct RequestScope {
    pub(super) route: Arc<str>,
    /// There is a trace id even with no collector, so that logs can be joined by it.
    pub(super) trace: SpanContext,
    span: Span,
    deadline: Option<Instant>,
}

impl RequestScope {
    /// Joins the caller's trace if it sent a `traceparent`. `route` must hold no secret.
    pub fn begin(route: Arc<str>, headers: &HeaderMap, deadline: Option<Instant>) -> Self {
        let parent = headers.get(TRACEPARENT).and_then(|value| parse(value.to_str().ok()?));
        if !super::is_exporting() {
            let ids = RandomIdGenerator::default();
            let fresh = || context(ids.new_trace_id(), ids.new_span_id(), TraceFlags::default());
            return Self {
                route,
                trace: parent.unwrap_or_else(fresh),
                span: Span::none(),
                deadline,
            };
        }
        let span =
            tracing::info_span!(parent: None, "request", otel.name = &*route, otel.kind = "server");
        if let Some(parent) = parent {
            let _ = span.set_parent(opentelemetry::Context::new().with_remote_span_context(parent));
        }
        Self { route, trace: span.context().span().span_context().clone(), span, deadline }
    }

    pub fn run<F: Future>(self, work: F) -> impl Future<Output = F::Output> {
        let span = self.span.clone();
        CURRENT.scope(self, work.instrument(span))
    }

    pub(super) fn with_current<T>(read: impl FnOnce(&Self) -> T) -> Option<T> {
        CURRENT.try_with(read).ok()
    }

    /// Records on the span how the current call ended.
    pub fn record_status(attribute: &'static str, code: i64, is_our_fault: bool) {
        Self::with_current(|call| {
            if !call.span.is_none() {
                call.span.set_attribute(attribute, code);
                if is_our_fault {
                    call.span.set_status(Status::error(""));
                }
            }
        });
    }

    /// Returns the time at which the current caller stops waiting.
    pub(crate) fn deadline() -> Option<Instant> {
        Self::with_current(|call| call.deadline)?
    }

    /// Passes the current trace on to the service that is called.
    pub(crate) fn propagate(headers: &mut HeaderMap) {
        let value =
            Self::with_current(|call| HeaderValue::try_from(Traceparent(&call.trace).to_string()));
        if let Some(Ok(mut value)) = value {
            // Every value is different. Marking it sensitive keeps it out of HPACK's table, where
            // it would evict useful entries.
            value.set_sensitive(true);
            headers.insert(TRACEPARENT, value);
        }
    }
}

fn context(trace: TraceId, span: SpanId, flags: TraceFlags) -> SpanContext {
    SpanContext::new(trace, span, flags, true, TraceState::NONE)
}

/// Parses a `traceparent` header (W3C Trace Context 3.2). `tracestate` is untrusted text and is not
/// kept.
fn parse(header: &str) -> Option<SpanContext> {
    let mut fields = header.split('-');
    let mut hex = |digits: usize| {
        let field = fields.next().filter(|field| {
            field.len() == digits && field.bytes().all(|b| matches!(b, b'0'..=b'9' | b'a'..=b'f'))
        })?;
        u128::from_str_radix(field, 16).ok()
    };
    let version = hex(2)?;
    let trace = hex(32)?;
    let span = hex(16)?;
    let flags = hex(2)?;
    let parent = context(trace.into(), (span as u64).into(), TraceFlags::new(flags as u8 & 1));
    let is_known = version != 0xff && (version != 0 || fields.next().is_none());
    (is_known && parent.is_valid()).then_some(parent)
}

struct Traceparent<'a>(&'a SpanContext);

impl Display for Traceparent<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "00-{}-{}-{:02x}", self.0.trace_id(), self.0.span_id(), self.0.trace_flags())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_well_formed_traceparent_is_joined() {
        let good = "00-0af7651916cd43dd8448eb211c80319c-00f067aa0ba902b7-01";
        assert_eq!(Traceparent(&parse(good).unwrap()).to_string(), good);
        let zero = format!("00-{}-00f067aa0ba902b7-01", "0".repeat(32));
        for bad in [
            "",
            &good[..50],
            &good.replace('a', "\""),
            &good.replacen("00", "ff", 1),
            &zero,
            &good.to_uppercase(),
            &format!("{good}-00"),
        ] {
            assert!(parse(bad).is_none(), "{bad}");
        }
    }
}
