//! The store, on PostgreSQL.
//!
//! Whatever changes a session locks its row first, so two changes never deadlock.

mod audit;
mod browsers;
mod codes;
mod devices;
mod ending;
mod history;
mod notices;
mod opening;
mod operators;
mod refresh_tokens;
mod revoking;
mod sessions;
mod standing;
mod sweeping;

use tenantry_domain::issuer::KeyOwner;
use tenantry_domain::session::SessionKey;
use tenantry_domain::{AuthHostId, ClientId, Fault, SessionId, TenantHostId};
use tenantry_runtime::cache::Cache;
use tenantry_runtime::database::{Pool, column};
use uuid::Uuid;

use crate::ports::{Owner, Store};

pub struct Postgres {
    pool: Pool,
    public_keys: Cache<(AuthHostId, KeyOwner), standing::KeysById>,
}

impl Postgres {
    pub fn new(pool: Pool) -> Self {
        Self { pool, public_keys: Cache::default() }
    }
}

impl Store for Postgres {}

fn session_key(host_id: Uuid, session_id: Uuid) -> SessionKey {
    SessionKey { tenant: TenantHostId::from_uuid(host_id), id: SessionId::from_uuid(session_id) }
}

fn owner(auth_host_id: Uuid, provider_id: &str, client_id: Uuid) -> Result<Owner, Fault> {
    let provider = column("provider_id", provider_id)?;
    Ok(Owner(AuthHostId::from_uuid(auth_host_id), provider, ClientId::from_uuid(client_id)))
}
