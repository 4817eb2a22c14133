//! A bounded cache that keeps the database off hot paths.

use std::hash::Hash;
use std::sync::Arc;
use std::time::Duration;

use tenantry_domain::Fault;

/// How long another replica's change can go unseen. A revocation must count within a second.
const LIFETIME: Duration = Duration::from_millis(500);
const CAPACITY: u64 = 10_000;

pub struct Cache<K, V>(moka::future::Cache<K, V>);

impl<K, V> Default for Cache<K, V>
where
    K: Hash + Eq + Send + Sync + 'static,
    V: Clone + Send + Sync + 'static,
{
    fn default() -> Self {
        Self(moka::future::Cache::builder().max_capacity(CAPACITY).time_to_live(LIFETIME).build())
    }
}

impl<K, V> Cache<K, V>
where
    K: Hash + Eq + Send + Sync + 'static,
    V: Clone + Send + Sync + 'static,
{
    /// Makes this replica see a change of its own at once.
    pub fn clear(&self) {
        self.0.invalidate_all();
    }

    /// The cached value, or the result of `load`. Callers that miss together share one load, and
    /// a fault is not kept.
    pub async fn get<F>(&self, key: &K, load: impl FnOnce() -> F) -> Result<V, Fault>
    where
        K: Clone,
        F: Future<Output = Result<V, Fault>>,
    {
        if let Some(value) = self.0.get(key).await {
            return Ok(value);
        }
        // Boxed, so that a hit does not pay for moving a future that holds a whole query.
        Box::pin(self.0.try_get_with_by_ref(key, load())).await.map_err(Arc::unwrap_or_clone)
    }
}
