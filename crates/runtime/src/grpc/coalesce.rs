//! Coalesces the messages of many calls into one write.
//!
//! `h2` writes each message separately, and each write is a system call that also wakes the other
//! process. Messages are buffered only while the runtime has other work, so an idle server adds no
//! delay.

use std::time::Duration;

use futures_util::FutureExt;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, DuplexStream, Result};

const BUFFER_BYTES: usize = 128 * 1024;
/// How long to wait for a connection's last bytes to be written, since the peer may have stopped
/// reading.
const LINGER: Duration = Duration::from_secs(1);

pub(super) trait Stream: AsyncRead + AsyncWrite + Send + Unpin + 'static {}

impl<S: AsyncRead + AsyncWrite + Send + Unpin + 'static> Stream for S {}

/// Returns the wrapped stream, and a future that flushes it. Await the future after dropping the
/// stream.
pub(super) fn coalesce_writes(
    stream: impl Stream,
) -> (impl Stream, impl Future<Output = ()> + Send) {
    let (reader, writer) = tokio::io::split(stream);
    let (buffer_writer, buffer_reader) = tokio::io::duplex(BUFFER_BYTES);
    let mut forwarder = tokio::task::JoinSet::new();
    forwarder.spawn(forward_writes(buffer_reader, writer));
    let flushed = async move { drop(tokio::time::timeout(LINGER, forwarder.join_next()).await) };
    (tokio::io::join(reader, buffer_writer), flushed)
}

async fn forward_writes(mut from: DuplexStream, mut to: impl AsyncWrite + Unpin) -> Result<()> {
    let mut bytes = Vec::with_capacity(1024);
    while from.read_buf(&mut bytes).await? > 0 {
        tokio::task::yield_now().await;
        while bytes.len() < BUFFER_BYTES
            && matches!(from.read_buf(&mut bytes).now_or_never(), Some(Ok(1..)))
        {}
        to.write_all(&bytes).await?;
        to.flush().await?;
        bytes.clear();
    }
    to.shutdown().await
}
