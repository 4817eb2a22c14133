//! Carries gRPC calls between the services. Each link (a pair of caller and callee) has its own
//! secret, which identifies the caller and is not accepted on any other link.

mod callers;
mod client;
mod coalesce;
mod connection;
mod deadline;
mod ejection;
mod link_check;
mod replicas;
mod server;
mod session_client;
mod tls;

pub use callers::Callers;
pub use client::{ServiceChannel, channel_between};
pub use link_check::{LinkState, check_link};
pub use server::GrpcListener;
pub use session_client::SessionClient;
use tokio::sync::{Semaphore, SemaphorePermit};
use tonic::Status;

use crate::Service::{self, Authorize, Gateway, Session, Token};
use crate::config::Config;

/// The allowed links, each as a pair of caller and callee.
pub const CALL_GRAPH: &[(Service, Service)] = &[
    (Gateway, Authorize),
    (Gateway, Token),
    (Gateway, Session),
    (Authorize, Token),
    (Authorize, Session),
    (Token, Authorize),
    (Token, Session),
];

/// The metadata key that carries a link's secret.
pub const LINK_HEADER: &str = "tenantry-link";

/// A caller sends this metadata key if it could try another replica. A replica that knows itself to be
/// sick then declines the call.
const MAY_DECLINE_HEADER: &str = "tenantry-may-decline";
/// A reply with this metadata key proves that the call was declined before anything was done.
const DECLINED_HEADER: &str = "tenantry-declined";

/// The methods that are retried when a replica fails or dies without answering. They are idempotent: each
/// either only reads, or revokes something. Any other method is retried only if the call provably
/// never arrived.
pub const IDEMPOTENT_METHODS: &[&str] = &[
    "DirectoryService/ListMyTenants",
    "GrantService/Admit",
    "GrantService/CheckAccessToken",
    "GrantService/CheckIdToken",
    "GrantService/CheckRefreshToken",
    "GrantService/CheckRequest",
    "GrantService/FindBrowserLogin",
    "GrantService/LogOutByAccessToken",
    "GrantService/RevokeSessions",
    "TokenService/CheckOrigin",
    "TokenService/FindClient",
    "TokenService/GetDiscovery",
    "TokenService/GetKeySet",
    "TokenService/GetUserInfo",
];

/// The HTTP/2 windows are large enough that flow control rarely costs an extra frame.
const STREAM_WINDOW: u32 = 1 << 20;
const CONNECTION_WINDOW: u32 = 8 << 20;

/// Counts the calls in flight, up to a limit.
struct ConcurrencyLimit(Semaphore);

impl ConcurrencyLimit {
    fn new(config: &Config) -> Self {
        Self(Semaphore::new(config.limits.calls.get().min(Semaphore::MAX_PERMITS)))
    }

    fn try_acquire(&self) -> Result<SemaphorePermit<'_>, Status> {
        self.0.try_acquire().map_err(|_| Status::unavailable("too many calls are in flight"))
    }
}
