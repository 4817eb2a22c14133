//! Runs servers and background jobs, and shuts them down in order.

use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use tenantry_domain::Fault;
use tokio::signal::unix::{SignalKind, signal};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use crate::config::Shutdown;
use crate::telemetry::metrics;

/// Without this limit, a statement sent just as the database's host vanished would never return.
const STEP_TIMEOUT: Duration = Duration::from_secs(if cfg!(test) { 1 } else { 60 });

/// Background work that repeats until shutdown.
pub struct Job(Pin<Box<dyn Future<Output = ()> + Send>>);

impl Job {
    pub fn from_future(work: impl Future<Output = ()> + Send + 'static) -> Self {
        Self(Box::pin(work))
    }

    /// Runs `step` every `period`, and again at once for as long as it reports more to do.
    pub fn new<C, F>(
        name: &'static str,
        period: Duration,
        context: Arc<C>,
        step: impl Fn(Arc<C>) -> F + Send + 'static,
    ) -> Self
    where
        C: Send + Sync + 'static,
        F: Future<Output = Result<bool, Fault>> + Send,
    {
        Self::from_future(async move {
            loop {
                let timed_out = |_| Err(Fault::Unavailable("the step was abandoned".into()));
                let outcome = tokio::time::timeout(STEP_TIMEOUT, step(context.clone()))
                    .await
                    .unwrap_or_else(timed_out);
                metrics::job_ran(name, outcome.is_ok());
                match outcome {
                    Ok(true) => continue,
                    Ok(false) => {}
                    Err(fault) => tracing::warn!(job = name, %fault, "background job failed"),
                }
                tokio::time::sleep(period).await;
            }
        })
    }
}

/// A group of tasks that stop together during shutdown. Dropping it aborts them.
#[derive(Default)]
pub struct ShutdownStage {
    running: JoinSet<Result<()>>,
    stop: CancellationToken,
}

impl ShutdownStage {
    /// Returns a token that is cancelled when it is this stage's turn to stop.
    pub fn stopping(&self) -> CancellationToken {
        self.stop.clone()
    }

    /// Runs a server, which should finish its requests and return after [`Self::stopping`].
    pub fn spawn(&mut self, server: impl Future<Output = Result<()>> + Send + 'static) {
        self.running.spawn(server);
    }

    pub fn spawn_job(&mut self, Job(work): Job) {
        let stop = self.stopping();
        self.spawn(async move {
            stop.run_until_cancelled_owned(work).await;
            Ok(())
        });
    }

    async fn drain(&mut self) {
        self.stop.cancel();
        while self.running.join_next().await.is_some() {}
    }
}

/// The servers and background jobs of a process, in the order that they stop. The gateway stops
/// first, because its requests may still need services in the same process.
#[derive(Default)]
pub struct Tasks {
    pub gateway: ShutdownStage,
    pub backends: ShutdownStage,
    pub probes: ShutdownStage,
    /// This token is cancelled when the shutdown signal arrives, while everything is still serving.
    pub shutting_down: CancellationToken,
}

impl Tasks {
    /// Waits for `signal` or for a task to fail. It then fails the readiness check, gives load
    /// balancers time to notice, and drains.
    pub async fn run_until(
        mut self,
        signal: impl Future<Output = ()>,
        settings: &Shutdown,
    ) -> Result<()> {
        let outcome = tokio::select! {
            () = signal => Ok(()),
            Some(ended) = self.gateway.running.join_next() => ended?,
            Some(ended) = self.backends.running.join_next() => ended?,
        };
        self.shutting_down.cancel();
        tokio::time::sleep(settings.delay_seconds.duration()).await;
        let drained = async {
            self.gateway.drain().await;
            self.backends.drain().await;
        };
        if tokio::time::timeout(settings.drain_seconds.duration(), drained).await.is_err() {
            tracing::warn!("requests were still in flight at shutdown");
        }
        outcome
    }
}

/// Applies a timeout that does not count time in which this process was itself stalled, for example
/// by a CPU limit. Use it to decide whether a peer is dead.
pub(crate) async fn timeout_excluding_stalls<T>(
    limit: Duration,
    work: impl Future<Output = T>,
) -> Result<T> {
    const STEPS: u32 = 10;
    let mut work = std::pin::pin!(work);
    for _ in 0..STEPS {
        if let Ok(done) = tokio::time::timeout(limit / STEPS, &mut work).await {
            return Ok(done);
        }
    }
    anyhow::bail!("no answer in {limit:?}")
}

/// Starts listening for SIGINT and SIGTERM at once. The future resolves when either arrives.
pub fn termination() -> Result<impl Future<Output = ()>> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_job_goes_on_after_a_step_that_never_ends() {
        let steps = Arc::new(tokio::sync::Semaphore::new(0));
        let mut stage = ShutdownStage::default();
        stage.spawn_job(Job::new("stuck", Duration::ZERO, steps.clone(), async |steps| {
            steps.add_permits(1);
            std::future::pending().await
        }));
        assert!(tokio::time::timeout(10 * STEP_TIMEOUT, steps.acquire_many(2)).await.is_ok());
    }
}
