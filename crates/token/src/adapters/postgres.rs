//! The store, on PostgreSQL, behind caches that keep it off the path of most requests.

mod clients;
mod providers;

use std::sync::Arc;

use sqlx::PgPool;
use tenantry_crypto::Keyring;
use tenantry_domain::{AuthHostId, ClientId, ProviderId};
use tenantry_runtime::cache::Cache;

use crate::ports::Store;
use crate::registration::{Provider, RegisteredClient};

pub struct Postgres {
    pool: PgPool,
    /// Encrypts private keys at rest.
    keyring: Keyring,
    providers: Cache<(AuthHostId, ProviderId), Option<Arc<Provider>>>,
    clients: Cache<(AuthHostId, ProviderId, ClientId), Option<Arc<RegisteredClient>>>,
}

impl Postgres {
    pub fn new(pool: PgPool, keyring: Keyring) -> Self {
        Self { pool, keyring, providers: Cache::default(), clients: Cache::default() }
    }
}

impl Store for Postgres {}
