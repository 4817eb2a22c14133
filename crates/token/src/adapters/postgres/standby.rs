//! What keeps client credentials and key sets working while the database is down.
//!
//! It is read only while the pool's watch says so, and only for `token.outage_seconds`. A database
//! that is merely slow gives 503, so that a revocation still counts within a second.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tenantry_domain::client::GrantType;
use tenantry_domain::issuer::KeyOwner;
use tenantry_domain::{AuthHostId, Fault, ProviderId};
use tenantry_runtime::database::{column, fault};

use super::Postgres;

pub(super) const MAX_CLIENTS: usize = 5000;
/// Each has private keys, which are slow to parse.
pub(super) const MAX_ISSUERS: usize = 100;
/// How long a failed read waits for the watch to agree that the database is down.
const CONFIRMATION: Duration = Duration::from_secs(1);

/// The last good value of each key, with the time at which its read began.
pub(super) struct Standby<K, V> {
    capacity: usize,
    known: Mutex<HashMap<K, (Instant, V)>>,
}

impl<K: Hash + Eq + Clone, V: Clone> Standby<K, V> {
    pub(super) fn new(capacity: usize) -> Self {
        Self { capacity, known: Mutex::default() }
    }

    fn known(&self) -> MutexGuard<'_, HashMap<K, (Instant, V)>> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn note(&self, key: K, read_at: Instant, value: Option<V>) {
        let mut known = self.known();
        let may_write =
            known.get(&key).map_or(known.len() < self.capacity, |(at, _)| *at <= read_at);
        match value {
            Some(value) if may_write => known.insert(key, (read_at, value)),
            Some(_) => None,
            None => known.remove(&key),
        };
    }

    pub(super) fn forget(&self, is_void: impl Fn(&K) -> bool) {
        self.known().retain(|key, _| !is_void(key));
    }
}

impl Postgres {
    /// The result of `read`, or in an outage the last one.
    pub(super) async fn read_or_recall<K: Hash + Eq + Clone, V: Clone>(
        &self,
        standby: &Standby<K, V>,
        key: K,
        read: impl Future<Output = Result<Option<V>, Fault>>,
    ) -> Result<Option<V>, Fault> {
        let began = Instant::now();
        let read = async {
            let outcome = read.await;
            if matches!(outcome, Err(Fault::Unavailable(_))) && !self.outage_limit.is_zero() {
                tokio::time::sleep(CONFIRMATION).await;
            }
            outcome
        };
        tokio::select! {
            biased;
            age = self.pool.outage() => {
                let known = standby.known().get(&key).map(|(_, value)| value.clone());
                let known = known.filter(|_| age.is_some_and(|age| age < self.outage_limit));
                known.map(Some).ok_or_else(|| Fault::Unavailable("the database is down".into()))
            }
            outcome = read => outcome.inspect(|value| standby.note(key, began, value.clone())),
        }
    }

    /// Reads again all that an outage could call for: the providers' keys, their clients that use
    /// client credentials, and the keys of the tenants' issuers that this replica has served.
    pub async fn restock(&self, master: AuthHostId) -> Result<bool, Fault> {
        let (began, caches) = (Instant::now(), &self.caches);
        let providers = sqlx::query_scalar!(
            r#"SELECT provider_id AS "id!" FROM provider_v WHERE auth_host_id = $1"#,
            master.uuid()
        );
        let providers = providers.fetch_all(&self.pool).await.map_err(fault)?;
        let providers: Vec<ProviderId> =
            providers.iter().map(|id| column("provider_id", id)).collect::<Result<_, _>>()?;
        let machines = sqlx::query_scalar!(
            "SELECT client_id FROM auth_client_t
             WHERE host_id = $1 AND active AND client_type <> 'public'
               AND $2 = ANY (client_grants(client_type, client_profile, token_ex_type, grant_types))
             ORDER BY bound_host_id IS NOT NULL, client_id LIMIT $3",
            master.uuid(),
            GrantType::ClientCredentials.as_str(),
            MAX_CLIENTS as i64,
        );
        let mut ids = machines.fetch_all(&self.pool).await.map_err(fault)?;
        ids.extend(caches.last_clients.known().keys().map(|(.., id)| id.uuid()));
        for provider in &providers {
            for found in self.load_clients(master, provider, &ids).await? {
                caches.last_clients.note(
                    (master, provider.clone(), found.client.id),
                    began,
                    Some(found),
                );
            }
        }
        caches.last_clients.known().retain(|_, (read_at, _)| *read_at >= began);

        let mut owners: Vec<_> = providers.into_iter().map(KeyOwner::Provider).collect();
        owners.extend(caches.last_tenant_keys.known().keys().map(|(_, owner)| owner.clone()));
        for owner in owners {
            let keys = self.load_key_set(master, &owner).await?;
            caches.key_standby(&owner).note((master, owner), began, keys);
        }
        caches.last_provider_keys.known().retain(|_, (read_at, _)| *read_at >= began);
        Ok(false)
    }
}
