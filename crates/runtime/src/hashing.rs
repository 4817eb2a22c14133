//! Hashes passwords on dedicated low-priority threads, so that logins do not starve other requests.

use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::Result;
use async_trait::async_trait;
use secrecy::SecretString;
use tenantry_api::ports::PasswordHasher;
use tenantry_crypto::password;
use tenantry_domain::Fault;
use tokio::sync::oneshot;

use crate::config::Limits;

const RELEASE_MEMORY_AFTER: Duration = Duration::from_secs(2);

type HashingTask = Box<dyn FnOnce() + Send>;

/// Runs one hash at a time for each core. More would use another 19 MiB each and finish no sooner.
pub struct HashingPool(SyncSender<HashingTask>);

impl HashingPool {
    /// The threads end when the pool is dropped.
    pub fn new(limits: &Limits) -> Result<Self> {
        let (sender, queue) = sync_channel(limits.login_queue.get() + 2 * crate::cores());
        let queue = Arc::new(Mutex::new(queue));
        for _ in 0..crate::cores() {
            let queue = queue.clone();
            std::thread::Builder::new().name("hashing".into()).spawn(move || run_worker(&queue))?;
        }
        Ok(Self(sender))
    }

    async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Fault> {
        let (done, result) = oneshot::channel();
        let unless_abandoned = move || {
            if !done.is_closed() {
                let _ = done.send(work());
            }
        };
        self.0.try_send(Box::new(unless_abandoned)).map_err(|_| Fault::Busy)?;
        result.await.map_err(Fault::internal)
    }
}

#[async_trait]
impl PasswordHasher for HashingPool {
    async fn hash(&self, password: SecretString) -> Result<String, Fault> {
        self.run(move || password::hash(&password)).await?.map_err(Fault::internal)
    }

    async fn verify(&self, password: SecretString, hash: Option<String>) -> Result<bool, Fault> {
        self.run(move || password::verify(&password, hash.as_deref())).await
    }
}

fn run_worker(queue: &Mutex<Receiver<HashingTask>>) {
    // Linux gives each thread its own priority. Lowering it here keeps a flood of logins from
    // slowing token refreshes.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(5);
    while let Ok(next) = queue.lock().map(|queue| queue.recv_timeout(RELEASE_MEMORY_AFTER)) {
        match next {
            Ok(work) => drop(std::panic::catch_unwind(std::panic::AssertUnwindSafe(work))),
            Err(RecvTimeoutError::Timeout) => {
                password::release_memory();
                // The allocator gives memory back only when it next handles a large block.
                drop(std::hint::black_box(Vec::<u8>::with_capacity(1 << 20)))
            }
            Err(RecvTimeoutError::Disconnected) => return,
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use crate::config::Sources;

    #[tokio::test]
    async fn hashing_runs_below_the_priority_of_requests() {
        let pool = HashingPool::new(&Sources::new().unwrap().load().unwrap().limits).unwrap();
        let niceness = || rustix::process::getpriority_process(None).unwrap();
        assert_eq!(pool.run(niceness).await, Ok((niceness() + 5).min(19)));
    }
}
