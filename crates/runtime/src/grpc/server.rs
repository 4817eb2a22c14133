//! The gRPC server, with TLS, limits, deadlines and health checks.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use http::{HeaderValue, Request, Response};
use hyper::body::Incoming;
use hyper::server::conn::http2::Builder;
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use tokio::time::{Instant, timeout, timeout_at};
use tokio_util::sync::CancellationToken;
use tonic::body::Body;
use tonic::service::Routes;
use tonic::{Code, Status};
use tonic_health::ServingStatus;
use tower::Service;

use super::coalesce::{Stream, coalesce_writes};
use super::tls::ReloadingTls;
use super::{
    CONNECTION_WINDOW, ConcurrencyLimit, DECLINED_HEADER, MAY_DECLINE_HEADER, STREAM_WINDOW,
    deadline,
};
use crate::config::{Config, Limits};
use crate::readiness::Readiness;
use crate::server::{ByteCounter, CountingStream, TcpServer};
use crate::task::Tasks;
use crate::telemetry::{RequestScope, metrics};

/// The longest that a call may take, whatever its caller asks for. A streaming call has this long
/// to begin its response.
const MAX_CALL: Duration = Duration::from_secs(10);
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// The size of the HTTP/2 preface and one frame header. Once a client has sent this much, HTTP/2's
/// own pings detect whether it is alive.
const PREFACE_BYTES: usize = 33;

/// A gRPC server whose settings have been checked, and that has bound no port yet.
pub struct GrpcListener {
    address: SocketAddr,
    limits: Limits,
    in_flight: ConcurrencyLimit,
    tls: Option<ReloadingTls>,
    /// Only an internal listener has this. It declines calls while its service is sick.
    readiness: Option<Readiness>,
    max_connection_age: Option<Duration>,
    health_of: &'static [&'static str],
}

impl GrpcListener {
    /// Creates a listener for the other services. With `[tls]` it accepts only client certificates
    /// that the configured CA signed.
    pub fn internal(config: &Config, address: SocketAddr, readiness: Readiness) -> Result<Self> {
        Ok(Self { readiness: Some(readiness), ..Self::new(config, address)? })
    }

    fn new(config: &Config, address: SocketAddr) -> Result<Self> {
        let limits = config.limits.clone();
        let in_flight = ConcurrencyLimit::new(config);
        let tls = ReloadingTls::of(config)?;
        Ok(Self {
            address,
            limits,
            in_flight,
            tls,
            readiness: None,
            max_connection_age: None,
            health_of: &[],
        })
    }

    /// Creates a listener for callers that present access tokens. With `use_tls` it serves the
    /// `[tls]` certificate.
    pub fn public(config: &Config, address: SocketAddr, use_tls: bool) -> Result<Self> {
        let listener = Self::new(config, address)?;
        ensure!(listener.tls.is_some() || !use_tls, "session.api_tls needs the [tls] section");
        let max_connection_age =
            Some(config.session.api_connection_seconds.duration()).filter(|age| !age.is_zero());
        Ok(Self { tls: listener.tls.filter(|_| use_tls), max_connection_age, ..listener })
    }

    fn is_internal(&self) -> bool {
        self.readiness.is_some()
    }

    /// Answers health checks for these services by name, as well as for the server as a whole.
    pub fn with_health_of(self, services: &'static [&'static str]) -> Self {
        Self { health_of: services, ..self }
    }

    /// Binds the port now, and serves `routes` and the standard health check until shutdown.
    pub async fn serve(self, routes: Routes, tasks: &mut Tasks) -> Result<()> {
        let tcp_server = TcpServer::bind(self.address, &self.limits)?;
        let (reporter, health) = tonic_health::server::health_reporter();
        let names = [&[""], self.health_of].concat();
        for name in &names {
            reporter.set_service_status(name, ServingStatus::Serving).await;
        }
        let shutting_down = tasks.shutting_down.clone();
        let stopping = tasks.backends.stopping();
        tasks.backends.spawn(async move {
            shutting_down.cancelled().await;
            for name in &names {
                reporter.set_service_status(name, ServingStatus::NotServing).await;
            }
            // Clearing a status ends the health streams that watch it.
            stopping.cancelled().await;
            for name in &names {
                reporter.clone().clear_service_status(name).await;
            }
            Ok(())
        });

        let server =
            Arc::new(GrpcServer { routes: routes.add_service(health).prepare(), listener: self });
        tcp_server.accept(&mut tasks.backends, b"", move |stream, _, stop| {
            let server = server.clone();
            async move {
                let Some(tls) = &server.listener.tls else {
                    return server.serve_connection(stream, stop).await;
                };
                let endpoints = tls.current();
                let acceptor = if server.listener.is_internal() {
                    &endpoints.mutual
                } else {
                    &endpoints.server_only
                };
                if let Ok(Ok(stream)) = timeout(HANDSHAKE_TIMEOUT, acceptor.accept(stream)).await {
                    server.serve_connection(stream, stop).await;
                }
            }
        });
        Ok(())
    }
}

struct GrpcServer {
    listener: GrpcListener,
    routes: Routes,
}

impl GrpcServer {
    async fn serve_connection(self: Arc<Self>, stream: impl Stream, stop: CancellationToken) {
        let (stream, flushed) = coalesce_writes(stream);
        self.serve_http2(stream, stop).await;
        flushed.await;
    }

    async fn serve_http2(self: Arc<Self>, stream: impl Stream, stop: CancellationToken) {
        // One outside client's connection must not be able to use up the public port's limit.
        let shares = if self.listener.is_internal() { 1 } else { 8 };
        let streams = self.listener.limits.calls.get().div_ceil(shares);
        let mut builder = Builder::new(TokioExecutor::new());
        builder
            .timer(TokioTimer::new())
            .keep_alive_interval(Duration::from_secs(30))
            .max_concurrent_streams(u32::try_from(streams).ok())
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW)
            .auto_date_header(false);
        let counter = Arc::new(ByteCounter::default());
        let io = TokioIo::new(CountingStream(stream, counter.clone()));
        let server = self.clone();
        let service = service_fn(move |request| server.clone().handle_request(request));
        let mut connection = pin!(builder.serve_connection(io, service));
        let is_silent = async {
            tokio::time::sleep(HANDSHAKE_TIMEOUT).await;
            counter.read() < PREFACE_BYTES
        };
        // A client that is told to reconnect may get a replica that is newer than its connection. The age
        // varies by up to a quarter, so that clients do not all reconnect at once.
        let is_too_old = async {
            let age = self.listener.max_connection_age?;
            let [variation] = tenantry_crypto::random::bytes();
            tokio::time::sleep(age - age * u32::from(variation) / 1024).await;
            Some(())
        };
        tokio::select! {
            biased;
            _ = &mut connection => return,
            true = is_silent => return,
            Some(()) = is_too_old => connection.as_mut().graceful_shutdown(),
            () = stop.cancelled() => connection.as_mut().graceful_shutdown(),
        }
        if counter.read() >= PREFACE_BYTES {
            let _ = connection.await;
        }
    }

    async fn handle_request(
        self: Arc<Self>,
        request: Request<Incoming>,
    ) -> Result<Response<Body>, Infallible> {
        if request.headers().contains_key(MAY_DECLINE_HEADER)
            && self.listener.readiness.as_ref().is_some_and(Readiness::is_sick)
        {
            let mut response = Status::unavailable("this replica is sick").into_http();
            response.headers_mut().insert(DECLINED_HEADER, HeaderValue::from_static("1"));
            return Ok(response);
        }
        let _permit = match self.listener.in_flight.try_acquire() {
            Ok(permit) => permit,
            Err(status) => return Ok(status.into_http()),
        };
        let began = Instant::now();
        let method = Arc::<str>::from(request.uri().path());
        let deadline =
            began + deadline::read(request.headers()).map_or(MAX_CALL, |left| left.min(MAX_CALL));
        let call = RequestScope::begin(method.clone(), request.headers(), Some(deadline));
        call.run(async {
            let response = match timeout_at(deadline, self.routes.clone().call(request)).await {
                Ok(response) => response?,
                Err(_) => Status::deadline_exceeded("the deadline has passed").into_http(),
            };
            // A failed call has its status in the headers, and a successful one in the trailers.
            let code = response.headers().get("grpc-status");
            let code = code.map_or(Code::Ok, |code| Code::from_bytes(code.as_bytes()));
            let outcome = outcome_label(code);
            RequestScope::record_status(
                "rpc.grpc.status_code",
                code as i64,
                matches!(outcome, "unavailable" | "error"),
            );
            // Unknown methods are not recorded, so callers cannot create label values.
            if code != Code::Unimplemented {
                metrics::rpc_served(method, outcome, began.elapsed());
            }
            Ok(response)
        })
        .await
    }
}

fn outcome_label(code: Code) -> &'static str {
    match code {
        Code::Ok => "ok",
        Code::ResourceExhausted => "busy",
        Code::Unavailable | Code::DeadlineExceeded => "unavailable",
        Code::Internal | Code::Unknown | Code::DataLoss => "error",
        _ => "refused",
    }
}
