//! The token service: client authentication, grants, signing and keys.
//!
//! It keeps no state of its own beyond short caches, so it scales alone. It is the only writer of
//! providers, clients and keys.

pub mod adapters;
pub mod ports;
pub mod registration;
pub mod use_cases;

use std::sync::Arc;

use tenantry_domain::clock::{Clock, Span};
use tenantry_domain::issuer::MasterHost;

/// What the use cases work with.
pub struct Context {
    pub master: MasterHost,
    pub audience: String,
    pub access_token_lifetime: Span,
    pub clock: Arc<dyn Clock>,
    pub store: Arc<dyn ports::Store>,
    pub sessions: Arc<dyn ports::Sessions>,
}
