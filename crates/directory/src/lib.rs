//! The directory: tenants, accounts, memberships and roles.
//!
//! The authorize process serves it. Every change writes its events in the same transaction.

pub mod adapters;
pub mod event;
pub mod ports;
pub mod use_cases;

use std::sync::Arc;

use tenantry_domain::AuthHostId;
use tenantry_domain::clock::Clock;

/// What the use cases work with.
pub struct Context {
    pub master: AuthHostId,
    pub clock: Arc<dyn Clock>,
    pub store: Arc<dyn ports::Store>,
    pub passwords: Arc<dyn ports::Passwords>,
    pub sessions: Arc<dyn ports::Sessions>,
}
