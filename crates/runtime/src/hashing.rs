//! Password hashing on a bounded pool of blocking threads.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Duration;

use tenantry_domain::Fault;
use tokio::sync::Semaphore;

/// A request that waits longer than this for its turn gets 503.
const QUEUE_TIMEOUT: Duration = Duration::from_secs(8);

/// One hash at a time for each core: more would add 19 MiB each and finish no sooner.
#[derive(Clone)]
pub struct HashingPool(Arc<Semaphore>);

impl Default for HashingPool {
    fn default() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        Self(Arc::new(Semaphore::new(cores)))
    }
}

impl HashingPool {
    pub async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Fault> {
        let turn = tokio::time::timeout(QUEUE_TIMEOUT, self.0.clone().acquire_owned()).await;
        let turn = turn.map_err(|_| Fault::Unavailable("the password queue is full".into()))?;
        let turn = turn.map_err(Fault::internal)?;
        // The thread holds the turn, so a caller that hangs up does not free it early.
        let done = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            work()
        });
        done.await.map_err(Fault::internal)
    }
}
