//! Says whether one service of this process should be sent requests.

use std::sync::Arc;

use tokio::sync::watch;
use tokio_util::sync::CancellationToken;

use crate::Service;
use crate::database::Pool;
use crate::telemetry::metrics;

/// A service is ready once its settings have been verified and it has reached its database, so a
/// release with a wrong setting stops its own rollout. It then stays ready until it shuts down,
/// because an outage of a peer or of the database affects every other replica too.
#[derive(Clone)]
pub struct Readiness {
    service: Service,
    pool: Option<Pool>,
    shutting_down: CancellationToken,
    verification: watch::Sender<Verification>,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Verification {
    /// Nothing is known yet, or the database could not be asked.
    Pending,
    /// The text names a setting that is wrong.
    Failed(Arc<str>),
    Passed,
}

impl Readiness {
    pub fn new(service: Service, pool: Option<Pool>, shutting_down: CancellationToken) -> Self {
        Self {
            service,
            pool,
            shutting_down,
            verification: watch::Sender::new(Verification::Pending),
        }
    }

    pub fn is_verified(&self) -> bool {
        *self.verification.borrow() == Verification::Passed
    }

    pub fn record(&self, verification: Verification) {
        let service = self.service;
        metrics::settings_verified(service, verification == Verification::Passed);
        if self.verification.send_replace(verification.clone()) != verification
            && let Verification::Failed(cause) = verification
        {
            tracing::error!(%service, %cause, "this process stays unready");
        }
    }

    /// Returns why the service is not ready, or `None` if it is.
    pub fn problem(&self) -> Option<&'static str> {
        match *self.verification.borrow() {
            _ if self.shutting_down.is_cancelled() => Some("shutting down"),
            Verification::Failed(_) => Some("a setting is wrong, and the log names it"),
            Verification::Passed if self.pool.as_ref().is_none_or(Pool::has_been_up) => None,
            Verification::Passed | Verification::Pending => Some("waiting for the database"),
        }
    }

    /// Says whether another replica would probably serve a call better.
    pub(crate) fn is_sick(&self) -> bool {
        self.pool.as_ref().is_some_and(Pool::is_down)
            || matches!(*self.verification.borrow(), Verification::Failed(_))
    }
}
