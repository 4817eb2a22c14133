//! A concurrency limit with a bounded queue, which is shared fairly between tenants.
//!
//! While permits are free, nobody waits and one tenant may use them all. Under load each tenant
//! gets an equal share, and a full queue refuses the tenant that has the most requests waiting.

mod round_robin;

use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tenantry_domain::Fault;
use tokio::sync::oneshot;

use crate::round_robin::RoundRobin;

pub struct FairQueue(Arc<SharedQueue>);

struct SharedQueue {
    max_waiting: usize,
    hasher: RandomState,
    state: Mutex<QueueState>,
}

struct QueueState {
    free_permits: usize,
    waiters: RoundRobin<oneshot::Sender<QueuePermit>>,
}

impl SharedQueue {
    fn state(&self) -> MutexGuard<'_, QueueState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Permission to run one piece of work. Dropping it passes it to the next waiter.
#[must_use]
pub struct QueuePermit(Option<Arc<SharedQueue>>);

impl FairQueue {
    pub fn new(max_concurrent: usize, max_waiting: usize) -> Self {
        let state = Mutex::new(QueueState {
            free_permits: max_concurrent.max(1),
            waiters: RoundRobin::new(),
        });
        Self(Arc::new(SharedQueue { max_waiting, hasher: RandomState::new(), state }))
    }

    /// Waits for a permit, or fails with [`Fault::Busy`] if a full queue drops this request. A
    /// tenant's share is divided equally among its `caller`s.
    pub async fn acquire(
        &self,
        tenant: impl Hash,
        caller: impl Hash,
    ) -> Result<QueuePermit, Fault> {
        let permit = {
            let mut state = self.0.state();
            if state.free_permits > 0 {
                state.free_permits -= 1;
                return Ok(QueuePermit(Some(self.0.clone())));
            }
            let (sender, permit) = oneshot::channel();
            state
                .waiters
                .push(&[self.0.hasher.hash_one(tenant), self.0.hasher.hash_one(caller)], sender);
            if state.waiters.len() > self.0.max_waiting {
                state.waiters.shed();
            }
            permit
        };
        permit.await.map_err(|_| Fault::Busy)
    }
}

impl Drop for QueuePermit {
    fn drop(&mut self) {
        let Some(shared) = self.0.take() else { return };
        loop {
            let mut state = shared.state();
            let Some(waiter) = state.waiters.pop() else { return state.free_permits += 1 };
            drop(state);
            match waiter.send(Self(Some(shared.clone()))) {
                Ok(()) => return,
                // That waiter has given up. Emptying the permit keeps its `drop` from recursing.
                Err(mut permit) => permit.0 = None,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::pin::Pin;
    use std::task::{Context, Poll, Waker};

    use super::*;

    fn poll<F: Future>(future: &mut Pin<Box<F>>) -> Poll<F::Output> {
        future.as_mut().poll(&mut Context::from_waker(Waker::noop()))
    }

    #[test]
    fn a_full_queue_refuses_the_tenant_that_filled_it_and_not_the_newcomer() {
        let queue = FairQueue::new(1, 2);
        let mut requests =
            ["loud", "loud", "loud", "quiet"].map(|who| Box::pin(queue.acquire(who, ())));
        let Poll::Ready(Ok(first)) = poll(&mut requests[0]) else { panic!() };
        assert!(requests[1..].iter_mut().all(|request| poll(request).is_pending()));
        assert!(matches!(poll(&mut requests[2]), Poll::Ready(Err(Fault::Busy))));
        drop(first);
        assert!(matches!(poll(&mut requests[1]), Poll::Ready(Ok(_))));
        assert!(matches!(poll(&mut requests[3]), Poll::Ready(Ok(_))));
    }

    #[test]
    fn no_permit_is_lost_to_a_caller_that_hangs_up() {
        let queue = FairQueue::new(1, 9);
        let [mut first, mut before, mut after, mut last] =
            [0; 4].map(|_| Box::pin(queue.acquire(0, ())));
        let held = poll(&mut first);
        assert!(
            [&mut before, &mut after, &mut last]
                .into_iter()
                .all(|request| poll(request).is_pending())
        );
        drop((before, held, after));
        assert!(matches!(poll(&mut last), Poll::Ready(Ok(_))));
    }
}
