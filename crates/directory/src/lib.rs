//! The directory: tenants, accounts, memberships and roles, and the ways that people come by them.
//!
//! The authorize process serves it. Every change writes its events in the same transaction.

pub mod adapters;
pub mod event;
pub mod import;
pub mod mail;
pub mod ports;
pub mod use_cases;

use std::sync::Arc;

use tenantry_api::ports::{OutboxDispatcher, PasswordHasher};
use tenantry_crypto::Keyring;
use tenantry_domain::clock::{Clock, TimeDelta};
use tenantry_domain::site::SiteUrls;
use tenantry_domain::{AuthHostId, password};
use tenantry_fair_queue::FairQueue;

/// What the use cases work with.
pub struct Context {
    pub master: AuthHostId,
    pub site: SiteUrls,
    pub settings: Settings,
    /// For the admin API.
    pub admin_queue: FairQueue,
    pub keys: Keyring,
    pub clock: Arc<dyn Clock>,
    pub store: Arc<dyn ports::Store>,
    pub passwords: Arc<dyn PasswordHasher>,
    pub outbox: OutboxDispatcher,
    pub sessions: Arc<dyn ports::Sessions>,
    pub mailer: Arc<dyn ports::Mailer>,
    pub dns: Arc<dyn ports::Dns>,
}

pub struct Settings {
    pub signup: bool,
    pub claim_org: bool,
    pub organisations_per_account: u32,
    pub child_tenants: u32,
    pub pending_lifetime: TimeDelta,
    pub max_pending: u32,
    pub invitation_lifetime: TimeDelta,
    pub password: password::PasswordPolicy,
    pub reveal_accounts: bool,
    /// Beside the built-in ones.
    pub public_mail_domains: Vec<String>,
    pub limits: Limits,
}

/// How often each thing may be asked for in one window.
pub struct Limits {
    pub window: TimeDelta,
    pub signups_per_network: u32,
    pub discoveries_per_network: u32,
    pub invitations_per_tenant: u32,
    /// This one counts for an hour, whatever the window is.
    pub invitations_per_address: u32,
    pub guesses_per_link: u32,
}
