//! Accepts TCP connections for the HTTP and gRPC servers, limits their number and drains them at
//! shutdown.

mod byte_counter;
mod http1;
pub mod probes;

use std::net::SocketAddr;
use std::time::Duration;

use anyhow::{Context, Result};
pub(crate) use byte_counter::{ByteCounter, CountingStream};
pub use http1::{HttpTimeouts, Https, serve_http};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use crate::config::Limits;
use crate::task::ShutdownStage;
use crate::telemetry::metrics;

const BACKLOG: u32 = 4096;
/// The pause after a failed accept. A failure such as running out of file descriptors would
/// otherwise repeat at once.
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);

pub struct TcpServer {
    listener: TcpListener,
    max_connections: usize,
}

impl TcpServer {
    pub fn bind(address: SocketAddr, limits: &Limits) -> Result<Self> {
        let listen = || {
            let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
            socket.set_reuseaddr(true)?;
            socket.bind(address)?;
            socket.listen(BACKLOG)
        };
        let listener = listen().with_context(|| format!("cannot listen on {address}"))?;
        Ok(Self { listener, max_connections: limits.connections.get() })
    }

    /// Runs `serve` for each connection, which should finish its requests and return once the
    /// token is cancelled. A connection over the limit is sent `refusal` and closed.
    pub(crate) fn accept<F: Future<Output = ()> + Send + 'static>(
        self,
        stage: &mut ShutdownStage,
        refusal: &'static [u8],
        serve: impl Fn(TcpStream, SocketAddr, CancellationToken) -> F + Send + 'static,
    ) {
        let Self { listener, max_connections } = self;
        let stop = stage.stopping();
        stage.spawn(async move {
            let mut open = JoinSet::new();
            let mut refused = JoinSet::new();
            while let Some(accepted) = stop.run_until_cancelled(listener.accept()).await {
                while open.try_join_next().or_else(|| refused.try_join_next()).is_some() {}
                match accepted {
                    Ok((stream, peer)) if open.len() < max_connections => {
                        let _ = stream.set_nodelay(true);
                        open.spawn(serve(stream, peer, stop.child_token()));
                    }
                    Ok((stream, _)) => {
                        metrics::connection_refused();
                        if refused.len() < BACKLOG as usize {
                            refused.spawn(refuse(stream, refusal));
                        }
                    }
                    Err(error) => {
                        tracing::warn!(%error, "cannot accept a connection");
                        tokio::time::sleep(ACCEPT_PAUSE).await;
                    }
                }
            }
            drop(listener);
            while open.join_next().await.is_some() {}
            Ok(())
        });
    }
}

/// Sends the refusal and then reads the request. Closing with the request unread would reset the
/// connection, and the client would lose the refusal.
async fn refuse(mut stream: TcpStream, answer: &[u8]) {
    use tokio::io::AsyncWriteExt;
    let send_and_drain = async {
        stream.write_all(answer).await?;
        stream.shutdown().await?;
        tokio::io::copy(&mut stream, &mut tokio::io::sink()).await
    };
    let _ = tokio::time::timeout(Duration::from_secs(1), send_and_drain).await;
}
