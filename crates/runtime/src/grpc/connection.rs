//! One HTTP/2 connection to one replica.
//!
//! It uses `h2` directly, because only that layer can tell a call that never arrived from one whose
//! reply was lost. Only the first kind is always safe to retry.

use std::net::SocketAddr;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Weak};
use std::time::Duration;

use anyhow::{Context, Result};
use bytes::{Bytes, BytesMut};
use h2::client::SendRequest;
use h2::{Ping, PingPong, Reason};
use http::{HeaderMap, Request, Response};
use tokio::net::TcpStream;
use tokio_rustls::rustls::pki_types::ServerName;

use super::coalesce::{Stream, coalesce_writes};
use super::ejection::ReplicaHealth;
use super::tls::ReloadingTls;
use super::{CONNECTION_WINDOW, STREAM_WINDOW};
use crate::task::timeout_excluding_stalls;

const PING_PERIOD: Duration = Duration::from_secs(1);
/// A replica that does not answer a ping within this time is considered dead.
const PING_TIMEOUT: Duration = Duration::from_secs(3);

pub(super) struct Connection {
    pub(super) address: SocketAddr,
    pub(super) health: ReplicaHealth,
    sender: SendRequest<Bytes>,
    in_flight: AtomicUsize,
    closed: AtomicBool,
}

pub(super) struct CallError {
    pub(super) cause: h2::Error,
    pub(super) may_have_arrived: bool,
}

/// A response with its whole body and its trailers.
pub(super) type BufferedResponse = Response<(Bytes, Option<HeaderMap>)>;

impl Connection {
    /// Connects, and returns once the replica has answered a ping. The ping is needed because the
    /// kernel accepts connections even for a process that is stopping.
    pub(super) async fn open(
        address: SocketAddr,
        name: &str,
        tls: Option<&ReloadingTls>,
    ) -> Result<Arc<Self>> {
        let stream = TcpStream::connect(address).await?;
        stream.set_nodelay(true)?;
        let Some(tls) = tls else { return Self::handshake(stream, address).await };
        let name = ServerName::try_from(name.trim_end_matches('.').to_owned())?;
        Self::handshake(tls.current().client.connect(name, stream).await?, address).await
    }

    async fn handshake(stream: impl Stream, address: SocketAddr) -> Result<Arc<Self>> {
        let (stream, flushed) = coalesce_writes(stream);
        let (sender, mut driver) = h2::client::Builder::new()
            .initial_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW)
            .handshake(stream)
            .await?;
        let mut pings = driver.ping_pong().context("no pings")?;
        tokio::select! {
            ended = &mut driver => ended.map(|()| None)?,
            pong = pings.ping(Ping::opaque()) => Some(pong?),
        }
        .context("the replica hung up")?;

        let connection = Arc::new(Self {
            address,
            health: ReplicaHealth::default(),
            sender,
            in_flight: 0.into(),
            closed: false.into(),
        });
        let weak: Weak<Self> = Arc::downgrade(&connection);
        tokio::spawn(async move {
            tokio::select! {
                biased;
                _ = driver => {}
                () = until_ping_fails(pings) => {}
            }
            weak.upgrade().inspect(|connection| connection.closed.store(true, Relaxed));
            flushed.await;
        });
        Ok(connection)
    }

    pub(super) fn is_open(&self) -> bool {
        !self.closed.load(Relaxed)
    }

    pub(super) fn load(&self) -> usize {
        self.in_flight.load(Relaxed)
    }

    pub(super) async fn call(
        &self,
        head: Request<()>,
        message: Bytes,
    ) -> Result<BufferedResponse, CallError> {
        self.in_flight.fetch_add(1, Relaxed);
        let _in_flight = InFlightGuard(&self.in_flight);
        let sent = async { self.sender.clone().ready().await?.send_request(head, false) };
        let (response, mut stream) = sent.await.map_err(|cause| {
            self.closed.store(true, Relaxed);
            CallError { cause, may_have_arrived: false }
        })?;
        // If sending fails, the response fails too and carries the reason.
        let _ = stream.send_data(message, true);
        let read = async {
            let (head, mut stream) = response.await?.into_parts();
            let mut message = BytesMut::new();
            while let Some(chunk) = stream.data().await.transpose()? {
                stream.flow_control().release_capacity(chunk.len())?;
                message.extend_from_slice(&chunk);
            }
            Ok(Response::from_parts(head, (message.freeze(), stream.trailers().await?)))
        };
        read.await.map_err(|cause: h2::Error| {
            if cause.is_io() || cause.is_go_away() {
                self.closed.store(true, Relaxed);
            }
            // RFC 9113 8.7: REFUSED_STREAM and GOAWAY guarantee that the call was not processed.
            let was_not_processed = cause.is_remote()
                && (cause.reason() == Some(Reason::REFUSED_STREAM)
                    || cause.is_go_away() && cause.reason() == Some(Reason::NO_ERROR));
            CallError { cause, may_have_arrived: !was_not_processed }
        })
    }
}

struct InFlightGuard<'a>(&'a AtomicUsize);

impl Drop for InFlightGuard<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Relaxed);
    }
}

async fn until_ping_fails(mut pings: PingPong) {
    loop {
        tokio::time::sleep(PING_PERIOD).await;
        if !matches!(
            timeout_excluding_stalls(PING_TIMEOUT, pings.ping(Ping::opaque())).await,
            Ok(Ok(_))
        ) {
            return;
        }
    }
}
