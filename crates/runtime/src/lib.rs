//! What every service needs in order to run: configuration, telemetry, pools, channels and shutdown.

pub mod cache;
pub mod config;
pub mod database;
pub mod grpc;
pub mod hashing;
pub mod outbound;
pub mod task;
pub mod telemetry;

use tenantry_domain::clock::{Clock, Time};
use tenantry_domain::vocabulary;

vocabulary! {
    /// The four kinds of process.
    pub enum Service {
        Gateway = "gateway",
        Authorize = "authorize",
        Token = "token",
        Session = "session",
    }
}

impl Service {
    /// Those behind the gateway. Each has a gRPC port, a database role and a master key.
    pub const BACKENDS: &[Self] = &[Self::Authorize, Self::Token, Self::Session];
}

pub struct SystemClock;

impl Clock for SystemClock {
    #[expect(clippy::disallowed_methods, reason = "this is the one place that reads the real time")]
    fn now(&self) -> Time {
        chrono::Utc::now()
    }
}
