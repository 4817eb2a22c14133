//! Implements the store on PostgreSQL.
//!
//! Every change to a session locks the session's row first, so two changes never deadlock.

mod audit;
mod browsers;
mod codes;
mod devices;
mod ending;
mod failures;
mod history;
mod loading;
mod notices;
mod opening;
mod operators;
mod refresh_tokens;
mod revoking;
mod rotating;
mod sessions;
mod standing;
mod sweeping;

use tenantry_domain::clock::Time;
use tenantry_domain::issuer::KeyOwner;
use tenantry_domain::session::SessionKey;
use tenantry_domain::tenancy::TenantChainEntry;
use tenantry_domain::{AuthHostId, ClientId, Fault, SessionId, TenantHostId};
use tenantry_runtime::cache::Cache;
use tenantry_runtime::database::{Batch, Pool, column};
use tokio::sync::Semaphore;
use uuid::Uuid;

use crate::ports::{Owner, Store};

pub struct Postgres {
    pool: Pool,
    sessions: Batch<(SessionKey, Time), loading::Loaded>,
    tokens: Batch<(Uuid, bool), refresh_tokens::Current>,
    memberships: Batch<Uuid, Vec<TenantChainEntry>>,
    rotations: Batch<rotating::Rotation, bool>,
    /// Limits the rotations that run outside a batch. They may wait for a lock, and must not take
    /// every connection.
    lone_rotations: Semaphore,
    public_keys: Cache<(AuthHostId, KeyOwner), standing::KeysById>,
}

impl Postgres {
    pub fn new(pool: Pool) -> Self {
        Self {
            sessions: Batch::new("SELECT sessions", &pool, |pool, all| async move {
                loading::load(&pool, all).await
            }),
            tokens: Batch::new("SELECT refresh tokens", &pool, refresh_tokens::find_current),
            memberships: Batch::new("SELECT memberships", &pool, standing::memberships),
            rotations: Batch::new("UPDATE refresh tokens", &pool, |pool, all| async move {
                rotating::rotate(&pool, &all).await
            }),
            lone_rotations: Semaphore::new(pool.quarter()),
            public_keys: Cache::default(),
            pool,
        }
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
