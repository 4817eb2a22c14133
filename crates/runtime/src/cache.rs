//! A bounded cache that keeps the database off hot paths.

use std::hash::Hash;
use std::sync::Arc;
use std::time::Duration;

use tenantry_domain::Fault;
use tenantry_domain::clock::{Clock, Time};

/// How long a replica may miss another replica's change. A revocation must take effect within a
/// second.
const LIFETIME: Duration = Duration::from_millis(500);
const CAPACITY: u64 = 10_000;

pub struct Cache<K, V> {
    /// Each value is stored with the time at which it goes stale.
    entries: moka::future::Cache<K, (Time, V)>,
    clock: Arc<dyn Clock>,
}

impl<K, V> Cache<K, V>
where
    K: Hash + Eq + Send + Sync + 'static,
    V: Clone + Send + Sync + 'static,
{
    pub fn new(clock: Arc<dyn Clock>) -> Self {
        let entries = moka::future::Cache::builder().max_capacity(CAPACITY).time_to_live(LIFETIME);
        Self { entries: entries.build(), clock }
    }

    /// Drops every entry, so that this replica sees its own change at once.
    pub fn clear(&self) {
        self.entries.invalidate_all();
    }

    /// Returns the cached value, or else the result of `load`. Concurrent misses share one load,
    /// and errors are not cached.
    pub async fn get<F>(&self, key: &K, load: impl FnOnce() -> F) -> Result<V, Fault>
    where
        K: Clone,
        F: Future<Output = Result<V, Fault>>,
    {
        match self.entries.get(key).await {
            Some((stale_at, value)) if self.clock.now() < stale_at => return Ok(value),
            Some(_) => self.entries.invalidate(key).await,
            None => {}
        }
        let load = async { load().await.map(|value| (self.clock.now() + LIFETIME, value)) };
        // The future is boxed so that a cache hit does not pay for moving a whole query.
        let entry = Box::pin(self.entries.try_get_with_by_ref(key, load)).await;
        entry.map(|(_, value)| value).map_err(Arc::unwrap_or_clone)
    }
}
