//! Serves HTTP/1.1, and disconnects clients that are too slow.
//!
//! hyper has one timer for both an idle connection and a slow request. An ingress needs a long idle
//! timeout, while slow-request attacks call for a short one, so this module keeps its own timers.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use axum::Router;
use axum::extract::ConnectInfo;
use http::header::CONNECTION;
use http::{HeaderValue, Request};
use hyper::body::Incoming;
use hyper::server::conn::http1::Builder;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_util::sync::CancellationToken;
use tower::Service;

use super::{ByteCounter, CountingStream, TcpServer};
use crate::config::Config;
use crate::task::ShutdownStage;
use crate::tls::{Identity, Reloading};

const REFUSAL: &[u8] = b"HTTP/1.1 503 Service Unavailable\r\nretry-after: 1\r\n\
    connection: close\r\ncontent-length: 0\r\n\r\n";
/// This is twice what the gateway accepts, so that the gateway can answer with a clear error.
const MAX_HEAD_BYTES: usize = 128 * 1024;
/// Stored in place of a byte count while a request is being handled.
const HANDLING: usize = usize::MAX;

#[derive(Clone, Copy)]
pub struct HttpTimeouts {
    /// The time allowed from a request's first byte to its last header.
    pub head: Duration,
    /// The time allowed for the next request to begin, or for the client to read part of a reply.
    pub idle: Duration,
}

/// The certificate with which the gateway serves HTTPS.
pub struct Https(Reloading<TlsAcceptor, 2>);

impl Https {
    /// Returns `None` if the gateway is to serve plain HTTP.
    pub fn of_gateway(config: &Config) -> anyhow::Result<Option<Self>> {
        let Some(pem) = config.gateway.pem_texts()? else { return Ok(None) };
        let acceptor = Reloading::new(
            config,
            ["gateway.tls_certificate", "gateway.tls_key"],
            pem,
            |[certificate, key]| {
                Identity::from_pem(certificate, key)?
                    .acceptor(WebPkiClientVerifier::no_client_auth(), "http/1.1")
            },
        );
        Ok(Some(Self(acceptor?)))
    }
}

/// Serves `router` until the stage stops. Once `shutting_down` is cancelled, each reply closes its
/// connection, so clients move elsewhere before they could send into a closed one.
pub fn serve_http(
    server: TcpServer,
    https: Option<Https>,
    router: Router,
    timeouts: HttpTimeouts,
    shutting_down: CancellationToken,
    stage: &mut ShutdownStage,
) {
    // This prepares the routes once instead of for each request.
    let router: Router = router.with_state(());
    // A client that expects TLS could not read the refusal.
    let refusal = if https.is_some() { b"" } else { REFUSAL };
    server.accept(stage, refusal, move |stream, peer, stop| {
        let acceptor = https.as_ref().map(|https| https.0.current());
        let router = router.clone();
        let shutting_down = shutting_down.child_token();
        async move {
            let Some(acceptor) = acceptor else {
                return serve(stream, peer, router, timeouts, shutting_down, stop).await;
            };
            let handshake = tokio::time::timeout(timeouts.head, acceptor.accept(stream));
            if let Some(Ok(Ok(stream))) = stop.run_until_cancelled(handshake).await {
                serve(stream, peer, router, timeouts, shutting_down, stop).await;
            }
        }
    });
}

async fn serve(
    stream: impl AsyncRead + AsyncWrite + Unpin,
    peer: SocketAddr,
    router: Router,
    timeouts: HttpTimeouts,
    shutting_down: CancellationToken,
    stop: CancellationToken,
) {
    let counter = Arc::new(ByteCounter::default());
    let read_at_last_reply = AtomicUsize::new(0);
    let service = service_fn(|mut request: Request<Incoming>| {
        read_at_last_reply.store(HANDLING, Relaxed);
        request.extensions_mut().insert(ConnectInfo(peer));
        let response = router.clone().call(request);
        async {
            let mut response = response.await?;
            read_at_last_reply.store(counter.read(), Relaxed);
            if shutting_down.is_cancelled() {
                response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
            }
            Ok::<_, Infallible>(response)
        }
    });
    let io = TokioIo::new(CountingStream(stream, counter.clone()));
    let mut builder = Builder::new();
    builder.header_read_timeout(None).max_buf_size(MAX_HEAD_BYTES);
    let mut connection = pin!(builder.serve_connection(io, service));
    let mut too_slow = pin!(until_too_slow(&counter, &read_at_last_reply, timeouts));
    tokio::select! {
        biased;
        _ = &mut connection => return,
        () = &mut too_slow => return,
        () = stop.cancelled() => connection.as_mut().graceful_shutdown(),
    }
    tokio::select! {
        _ = connection => {}
        () = too_slow => {}
    }
}

/// Resolves when the client exceeds a timeout. `read_at_last_reply` is how many bytes had been read
/// at the last reply, so any more belong to a new request.
async fn until_too_slow(
    counter: &ByteCounter,
    read_at_last_reply: &AtomicUsize,
    timeouts: HttpTimeouts,
) {
    let mut last = (0, 0, true);
    let mut since = Instant::now();
    loop {
        tokio::time::sleep(Duration::from_secs(1)).await;
        let read_at_last_reply = read_at_last_reply.load(Relaxed);
        let in_head = read_at_last_reply == 0 || counter.read() > read_at_last_reply;
        let state = (read_at_last_reply, counter.written(), in_head);
        if state != last || read_at_last_reply == HANDLING {
            last = state;
            since = Instant::now();
        } else if since.elapsed() >= if in_head { timeouts.head } else { timeouts.idle } {
            return;
        }
    }
}
