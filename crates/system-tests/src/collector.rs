//! An OTLP/gRPC receiver that keeps the spans that it is sent.

use std::sync::Arc;

use anyhow::Result;
use opentelemetry_proto::tonic::collector::trace::v1::trace_service_server::{
    TraceService, TraceServiceServer,
};
use opentelemetry_proto::tonic::collector::trace::v1::{
    ExportTraceServiceRequest, ExportTraceServiceResponse,
};
use opentelemetry_proto::tonic::common::v1::any_value::Value;
use opentelemetry_proto::tonic::trace::v1::Span;
use tokio::sync::Mutex;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;
use tonic::{Request, Response};

#[derive(Clone)]
pub struct Collector {
    pub endpoint: String,
    /// Each span, with the name of the service that sent it.
    spans: Arc<Mutex<Vec<(String, Span)>>>,
}

impl Collector {
    pub fn start() -> Result<Self> {
        let incoming = TcpIncoming::bind(([127, 0, 0, 1], 0).into())?;
        let collector =
            Self { endpoint: format!("http://{}", incoming.local_addr()?), spans: Arc::default() };
        let server = Server::builder().add_service(TraceServiceServer::new(collector.clone()));
        tokio::spawn(server.serve_with_incoming(incoming));
        Ok(collector)
    }

    /// Returns the longest chain of parent and child spans in a trace, each as `service: span`.
    pub async fn deepest_path(&self, trace_id: &[u8]) -> Vec<String> {
        let all = self.spans.lock().await;
        let trace: Vec<_> = all.iter().filter(|(_, span)| span.trace_id == trace_id).collect();
        let paths = trace.iter().map(|leaf| {
            let upwards = std::iter::successors(Some(leaf), |(_, child)| {
                trace.iter().find(|(_, span)| span.span_id == child.parent_span_id)
            });
            upwards.map(|(service, span)| format!("{service}: {}", span.name)).collect::<Vec<_>>()
        });
        paths.max_by_key(Vec::len).unwrap_or_default().into_iter().rev().collect()
    }

    /// Returns everything that was received, as text.
    pub async fn text(&self) -> String {
        format!("{:?}", self.spans.lock().await)
    }
}

#[tonic::async_trait]
impl TraceService for Collector {
    async fn export(
        &self,
        request: Request<ExportTraceServiceRequest>,
    ) -> tonic::Result<Response<ExportTraceServiceResponse>> {
        for batch in request.into_inner().resource_spans {
            let mut attributes =
                batch.resource.into_iter().flat_map(|resource| resource.attributes);
            let name = attributes.find(|attribute| attribute.key == "service.name");
            let Some(Value::StringValue(service)) = name.and_then(|name| name.value?.value) else {
                return Err(tonic::Status::invalid_argument("there is no service.name"));
            };
            let spans = batch.scope_spans.into_iter().flat_map(|scope| scope.spans);
            self.spans.lock().await.extend(spans.map(|span| (service.clone(), span)));
        }
        Ok(Response::new(ExportTraceServiceResponse::default()))
    }
}
