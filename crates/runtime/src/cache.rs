//! A bounded cache that keeps the database off hot paths.

use std::hash::Hash;
use std::sync::Arc;
use std::time::Duration;

use tenantry_domain::Fault;

/// How long a replica may miss another replica's change. A revocation must take effect within a
/// second.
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
    /// Drops every entry, so that this replica sees its own change at once.
    pub fn clear(&self) {
        self.0.invalidate_all();
    }

    /// Returns the cached value, or else the result of `load`. Concurrent misses share one load,
    /// and errors are not cached.
    pub async fn get<F>(&self, key: &K, load: impl FnOnce() -> F) -> Result<V, Fault>
    where
        K: Clone,
        F: Future<Output = Result<V, Fault>>,
    {
        if let Some(value) = self.0.get(key).await {
            return Ok(value);
        }
        // The future is boxed so that a cache hit does not pay for moving a whole query.
        Box::pin(self.0.try_get_with_by_ref(key, load())).await.map_err(Arc::unwrap_or_clone)
    }
}
