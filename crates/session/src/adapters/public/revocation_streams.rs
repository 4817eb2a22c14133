//! Runs the streams of `WatchRevocations`, and limits how many are open.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use futures_util::stream::{self, BoxStream, StreamExt};
use tenantry_domain::TenantHostId;
use tenantry_domain::api_error::{ApiError, ApiErrorCode};
use tenantry_proto::session::WatchRevocationsResponse;
use tokio_util::sync::CancellationToken;
use tonic::Status;

use super::messages;
use crate::Context;
use crate::use_cases::RevocationFeedReader;

const POLL_INTERVAL: Duration = Duration::from_millis(200);
/// Clients that are bound to a tenant have separate limits, so that they cannot use up the streams
/// of the platform's clients.
const MAX_PER_TENANT: usize = 16;
const MAX_FOR_ALL_TENANTS: usize = 256;
const MAX_UNBOUND: usize = 256;

type StreamCounts = Arc<Mutex<HashMap<Option<TenantHostId>, usize>>>;
type Message = Result<WatchRevocationsResponse, Status>;

pub(super) struct RevocationStreams {
    counts: StreamCounts,
    stop: CancellationToken,
}

/// One open stream's share of the limits. It is released when the stream is dropped.
struct StreamSlot {
    counts: StreamCounts,
    tenant: Option<TenantHostId>,
}

impl Drop for StreamSlot {
    fn drop(&mut self) {
        let mut counts = self.counts.lock().unwrap_or_else(PoisonError::into_inner);
        counts.entry(self.tenant).and_modify(|count| *count -= 1);
        counts.retain(|_, count| *count > 0);
    }
}

impl RevocationStreams {
    pub(super) fn new(stop: CancellationToken) -> Self {
        Self { counts: StreamCounts::default(), stop }
    }

    fn reserve_slot(&self, own_tenant: Option<TenantHostId>) -> Result<StreamSlot, ApiError> {
        let mut counts = self.counts.lock().unwrap_or_else(PoisonError::into_inner);
        let own_count = counts.get(&own_tenant).copied().unwrap_or_default();
        let bound_count: usize = counts
            .iter()
            .filter(|(own_tenant, _)| own_tenant.is_some())
            .map(|(_, count)| count)
            .sum();
        let is_full = match own_tenant {
            Some(_) => own_count >= MAX_PER_TENANT || bound_count >= MAX_FOR_ALL_TENANTS,
            None => own_count >= MAX_UNBOUND,
        };
        if is_full {
            return Err(ApiErrorCode::TooManyRequests.because("this replica has too many watchers"));
        }
        counts.insert(own_tenant, own_count + 1);
        Ok(StreamSlot { counts: self.counts.clone(), tenant: own_tenant })
    }

    /// Opens a stream. The next batch is read only after the connection has taken the previous one.
    pub(super) fn stream(
        &self,
        context: Arc<Context>,
        own_tenant: Option<TenantHostId>,
        reader: RevocationFeedReader,
    ) -> Result<BoxStream<'static, Message>, ApiError> {
        let start =
            WatchRevocationsResponse { cursor: reader.cursor.to_string(), revocation: None };
        let state = Some((context, reader, self.stop.clone(), self.reserve_slot(own_tenant)?));
        let batches = stream::unfold(state, |state| async {
            let (context, mut reader, stop, slot) = state?;
            let batch = stop.run_until_cancelled(next_batch(&context, &mut reader)).await;
            Some(
                match batch
                    .unwrap_or_else(|| Err(Status::unavailable("the server is shutting down")))
                {
                    Ok(batch) => (batch, Some((context, reader, stop, slot))),
                    Err(status) => (vec![Err(status)], None),
                },
            )
        });
        Ok(stream::iter([Ok(start)]).chain(batches.flat_map(stream::iter)).boxed())
    }
}

async fn next_batch(
    context: &Context,
    reader: &mut RevocationFeedReader,
) -> Result<Vec<Message>, Status> {
    loop {
        match reader.read_batch(context).await.map_err(messages::status)? {
            Some(batch) => {
                return Ok(batch.into_iter().map(messages::revocation).map(Ok).collect());
            }
            None => tokio::time::sleep(POLL_INTERVAL).await,
        }
    }
}
