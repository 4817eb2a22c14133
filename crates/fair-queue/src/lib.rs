//! A concurrency limit with a bounded queue, which is shared fairly between tenants.
//!
//! While permits are free, nobody waits and one tenant may use them all. Under load each tenant
//! gets an equal share, and a full queue refuses the tenant that has the most requests waiting.

mod line;

use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tenantry_domain::Fault;
use tokio::sync::oneshot;

use crate::line::Line;

pub struct FairQueue(Arc<Shared>);

struct Shared {
    max_waiting: usize,
    hasher: RandomState,
    state: Mutex<State>,
}

struct State {
    free: usize,
    line: Line<oneshot::Sender<QueuePermit>>,
}

impl Shared {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Permission to run one piece of work. Dropping it passes it to the next waiter.
#[must_use]
pub struct QueuePermit(Option<Arc<Shared>>);

impl FairQueue {
    pub fn new(at_once: usize, max_waiting: usize) -> Self {
        let state = Mutex::new(State { free: at_once.max(1), line: Line::new() });
        Self(Arc::new(Shared { max_waiting, hasher: RandomState::new(), state }))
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
            if state.free > 0 {
                state.free -= 1;
                return Ok(QueuePermit(Some(self.0.clone())));
            }
            let (sender, permit) = oneshot::channel();
            state
                .line
                .join(&[self.0.hasher.hash_one(tenant), self.0.hasher.hash_one(caller)], sender);
            if state.line.len() > self.0.max_waiting {
                state.line.shed();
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
            let Some(waiter) = state.line.next() else { return state.free += 1 };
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
        let mut takers =
            ["loud", "loud", "loud", "quiet"].map(|who| Box::pin(queue.acquire(who, ())));
        let Poll::Ready(Ok(first)) = poll(&mut takers[0]) else { panic!() };
        assert!(takers[1..].iter_mut().all(|taker| poll(taker).is_pending()));
        assert!(matches!(poll(&mut takers[2]), Poll::Ready(Err(Fault::Busy))));
        drop(first);
        assert!(matches!(poll(&mut takers[1]), Poll::Ready(Ok(_))));
        assert!(matches!(poll(&mut takers[3]), Poll::Ready(Ok(_))));
    }

    #[test]
    fn no_turn_is_lost_to_a_caller_that_hangs_up() {
        let queue = FairQueue::new(1, 9);
        let [mut first, mut before, mut after, mut last] =
            [0; 4].map(|_| Box::pin(queue.acquire(0, ())));
        let held = poll(&mut first);
        assert!(
            [&mut before, &mut after, &mut last].into_iter().all(|taker| poll(taker).is_pending())
        );
        drop((before, held, after));
        assert!(matches!(poll(&mut last), Poll::Ready(Ok(_))));
    }
}
