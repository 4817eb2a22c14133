//! The session service: the life of a grant, from login to logout.
//!
//! It is the only writer of sessions, codes, refresh tokens, browser logins and their audit. It is
//! also where every other service has a caller's token or cookie checked.

pub mod adapters;
pub mod ports;
pub mod use_cases;

use std::sync::Arc;

use tenantry_crypto::Keyring;
use tenantry_crypto::jwt::Signatures;
use tenantry_domain::clock::{Clock, TimeDelta};
use tenantry_domain::issuer::MasterHost;
use tenantry_domain::session::Lifetimes;
use tenantry_fair_queue::FairQueue;

/// What the use cases work with.
pub struct Context {
    pub master: MasterHost,
    pub lifetimes: Lifetimes,
    pub operator_login_lifetime: TimeDelta,
    /// The most device codes that are kept for one network.
    pub devices_per_network: u32,
    /// For work that takes a connection of its own.
    pub queue: FairQueue,
    /// For refreshes and checks, of which many share one.
    pub batch_queue: FairQueue,
    /// For lists and revocations, which may be slow.
    pub admin_queue: FairQueue,
    pub signatures: Signatures,
    pub keys: Keyring,
    pub clock: Arc<dyn Clock>,
    pub store: Arc<dyn ports::Store>,
}
