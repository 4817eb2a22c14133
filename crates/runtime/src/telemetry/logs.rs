//! Formats log lines. A line written during a request carries its trace id and route.

use std::fmt::Result;
use std::io::IsTerminal;

use tracing::{Event, Subscriber};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{self, FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;
use tracing_subscriber::{Layer, Registry};

use super::RequestScope;
use crate::config::LogFormat;

pub(super) fn layer(format: LogFormat) -> Box<dyn Layer<Registry> + Send + Sync> {
    let layer = fmt::layer().with_writer(std::io::stderr).with_ansi(false);
    match format {
        LogFormat::Text => {
            let text = fmt::format().with_ansi(std::io::stderr().is_terminal());
            layer.event_format(WithCall(text, format)).boxed()
        }
        LogFormat::Json => {
            let json = fmt::format().json().flatten_event(true);
            let json = json.with_current_span(false).with_span_list(false);
            layer.json().event_format(WithCall(json, format)).boxed()
        }
    }
}

struct WithCall<F>(F, LogFormat);

impl<S, N, F> FormatEvent<S, N> for WithCall<F>
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
    F: FormatEvent<S, N>,
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut out: Writer<'_>,
        event: &Event<'_>,
    ) -> Result {
        let Some((route, id)) =
            RequestScope::with_current(|call| (call.route.clone(), call.trace.trace_id()))
        else {
            return self.0.format_event(context, out, event);
        };
        let mut line = String::with_capacity(256);
        self.0.format_event(context, Writer::new(&mut line), event)?;
        let line = line.trim_end();
        let route = serde_json::Value::from(&*route);
        match self.1 {
            LogFormat::Text => writeln!(out, "{line} route={route} trace_id={id}"),
            LogFormat::Json => {
                let members = line.strip_suffix('}').unwrap_or(line);
                writeln!(out, r#"{members},"route":{route},"trace_id":"{id}"}}"#)
            }
        }
    }
}
