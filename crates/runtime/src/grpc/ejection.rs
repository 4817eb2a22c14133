//! Leaves out a replica that keeps failing. Such a replica answers fastest, so it would otherwise get
//! the most calls.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const FAILURES_IN_A_ROW: u32 = 2;
const AFTER_FAILURES: Duration = Duration::from_secs(5);
/// Asking a replica that declines calls costs no request, so it is asked again sooner.
const AFTER_DECLINING: Duration = Duration::from_secs(1);

/// What one caller has seen of one replica.
#[derive(Default)]
pub(super) struct ReplicaHealth(Mutex<Record>);

#[derive(Default)]
struct Record {
    failures_in_a_row: u32,
    ejected_until: Option<Instant>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum CallOutcome {
    /// The replica did its work, which may have been to refuse the request.
    Served,
    /// The replica did nothing, because it is sick or does not accept our link secret.
    Declined,
    Failed,
}

impl ReplicaHealth {
    fn record(&self) -> MutexGuard<'_, Record> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn is_ejected(&self) -> bool {
        self.record().ejected_until.is_some_and(|until| Instant::now() < until)
    }

    /// Returns whether this outcome has ejected the replica.
    pub(super) fn record_outcome(&self, outcome: CallOutcome) -> bool {
        let was_ejected = self.is_ejected();
        let mut record = self.record();
        match outcome {
            CallOutcome::Served => *record = Record::default(),
            CallOutcome::Declined => record.ejected_until = Some(Instant::now() + AFTER_DECLINING),
            CallOutcome::Failed => {
                record.failures_in_a_row = record.failures_in_a_row.saturating_add(1);
                let keeps_failing = record.failures_in_a_row >= FAILURES_IN_A_ROW;
                record.ejected_until = keeps_failing.then(|| Instant::now() + AFTER_FAILURES);
            }
        }
        !was_ejected && record.ejected_until.is_some()
    }
}
