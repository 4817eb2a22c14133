//! Password hashing on a bounded pool of blocking threads.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use secrecy::SecretString;
use tenantry_crypto::password;
use tenantry_domain::Fault;
use tokio::sync::Semaphore;

use crate::ports::Passwords;

/// A login that waits longer than this for its turn gets 503.
const QUEUE_TIMEOUT: Duration = Duration::from_secs(8);

/// One hash at a time for each core: more would add 19 MiB each and finish no sooner.
pub struct HashingPool(Arc<Semaphore>);

impl Default for HashingPool {
    fn default() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        Self(Arc::new(Semaphore::new(cores)))
    }
}

#[async_trait]
impl Passwords for HashingPool {
    async fn verify(&self, password: SecretString, hash: Option<String>) -> Result<bool, Fault> {
        let turn = tokio::time::timeout(QUEUE_TIMEOUT, self.0.clone().acquire_owned()).await;
        let turn = turn.map_err(|_| Fault::Unavailable("the password queue is full".into()))?;
        let turn = turn.map_err(Fault::internal)?;
        // The thread holds the turn, so a caller that hangs up does not free it early.
        let verified = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            password::verify(&password, hash.as_deref())
        });
        verified.await.map_err(Fault::internal)
    }
}
