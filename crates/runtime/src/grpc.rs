//! gRPC between the services. Each arrow of the call graph has a secret of its own, which tells
//! the callee who is calling and is worthless on any other arrow.

mod callers;
mod client;
mod connection;
mod deadline;
mod gather;
mod replicas;
mod server;
mod session_client;

pub use callers::Callers;
pub use client::{ServiceChannel, channel_between};
pub use server::Listener;
pub use session_client::SessionClient;
use tokio::sync::{Semaphore, SemaphorePermit};
use tonic::Status;

use crate::Service::{self, Authorize, Gateway, Session, Token};
use crate::config::Config;

/// Who may call whom.
pub const CALL_GRAPH: &[(Service, Service)] = &[
    (Gateway, Authorize),
    (Gateway, Token),
    (Gateway, Session),
    (Authorize, Token),
    (Authorize, Session),
    (Token, Authorize),
    (Token, Session),
];

/// The metadata entry that carries an arrow's secret.
pub const LINK_HEADER: &str = "tenantry-link";

/// The methods that are sent again when a replica dies with the call unanswered. Each only reads,
/// or ends what has already ended. Any other is sent again only if it provably never arrived.
pub const REPEATABLE: &[&str] = &[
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

/// Large enough that flow control rarely costs a frame.
const STREAM_WINDOW: u32 = 1 << 20;
const CONNECTION_WINDOW: u32 = 8 << 20;

/// Counts the calls in flight, up to a limit.
struct InFlight(Semaphore);

impl InFlight {
    fn new(config: &Config) -> Self {
        Self(Semaphore::new(config.limits.calls.get().min(Semaphore::MAX_PERMITS)))
    }

    fn enter(&self) -> Result<SemaphorePermit<'_>, Status> {
        self.0.try_acquire().map_err(|_| Status::unavailable("too many calls are in flight"))
    }
}
