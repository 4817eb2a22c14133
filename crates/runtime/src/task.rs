//! Long-running work, and how it stops.

use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use tenantry_domain::Fault;
use tokio::signal::unix::{SignalKind, signal};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

/// How long requests in flight may take to finish at shutdown.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(10);

/// Background work that repeats until shutdown.
pub struct Job(Pin<Box<dyn Future<Output = ()> + Send>>);

impl Job {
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
        Self(Box::pin(async move {
            loop {
                match step(context.clone()).await {
                    Ok(true) => continue,
                    Ok(false) => {}
                    Err(fault) => tracing::warn!(job = name, %fault, "background job failed"),
                }
                tokio::time::sleep(period).await;
            }
        }))
    }
}

/// The servers and background jobs of a process. Dropping it aborts them.
#[derive(Default)]
pub struct Tasks {
    running: JoinSet<Result<()>>,
    stop: CancellationToken,
}

impl Tasks {
    /// Resolves once the process begins to shut down.
    pub fn stopping(&self) -> impl Future<Output = ()> + Send + use<> {
        self.stop.clone().cancelled_owned()
    }

    /// Runs a server, which should finish its requests and return after [`Tasks::stopping`].
    pub fn spawn(&mut self, server: impl Future<Output = Result<()>> + Send + 'static) {
        self.running.spawn(server);
    }

    pub fn repeat(&mut self, Job(work): Job) {
        let stop = self.stop.clone();
        self.spawn(async move {
            stop.run_until_cancelled_owned(work).await;
            Ok(())
        });
    }

    /// Waits for `signal`, or for a task to fail, and then drains the rest.
    pub async fn run_until(mut self, signal: impl Future<Output = ()>) -> Result<()> {
        let outcome = tokio::select! {
            () = signal => Ok(()),
            Some(ended) = self.running.join_next() => ended?,
        };
        self.stop.cancel();
        let drained = async { while self.running.join_next().await.is_some() {} };
        if tokio::time::timeout(DRAIN_TIMEOUT, drained).await.is_err() {
            tracing::warn!("requests were still in flight at shutdown");
        }
        outcome
    }
}

/// Starts listening for SIGINT and SIGTERM at once. The future resolves at the first.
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
