//! Answers many callers with one statement, because most of a small statement's cost is in starting
//! it.
//!
//! Nothing is cached and nobody waits for a batch to fill. A statement takes only the requests that
//! arrived before it began, so each result is as fresh as that of a separate statement.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use futures_util::future::BoxFuture;
use tenantry_domain::Fault;
use tokio::sync::oneshot;

use super::Pool;
use crate::telemetry;

const MAX_SIZE: usize = 48;
/// One more statement may run concurrently for every this many waiting requests.
const BACKLOG_EACH: usize = 24;
/// Another statement also starts when none has started for this long, so that a stuck one does not
/// block the queue.
const STUCK_AFTER: Duration = Duration::from_millis(100);
const TIMEOUT: Duration = Duration::from_secs(5);

type Statement<Q, A> =
    dyn Fn(Pool, Vec<Q>) -> BoxFuture<'static, Result<Vec<A>, Fault>> + Send + Sync;
type Asked<Q, A> = (Q, oneshot::Sender<Result<A, Fault>>);

pub struct Batch<Q, A>(Arc<Shared<Q, A>>);

struct Shared<Q, A> {
    name: &'static str,
    pool: Pool,
    statement: Box<Statement<Q, A>>,
    state: Mutex<State<Q, A>>,
}

struct State<Q, A> {
    waiting: VecDeque<Asked<Q, A>>,
    running: usize,
    moved_at: Instant,
}

impl<Q: Send + 'static, A: Send + 'static> Batch<Q, A> {
    /// `statement` must return one result for each input, in the same order. `name` labels the
    /// statement in traces.
    pub fn new<F>(name: &'static str, pool: &Pool, statement: fn(Pool, Vec<Q>) -> F) -> Self
    where
        F: Future<Output = Result<Vec<A>, Fault>> + Send + 'static,
    {
        Self(Arc::new(Shared {
            name,
            pool: pool.clone(),
            statement: Box::new(move |pool, questions| Box::pin(statement(pool, questions))),
            state: Mutex::new(State {
                waiting: VecDeque::new(),
                running: 0,
                moved_at: Instant::now(),
            }),
        }))
    }

    pub async fn ask(&self, question: Q) -> Result<A, Fault> {
        let (sender, mut answer) = oneshot::channel();
        let began = Instant::now();
        self.0.state().waiting.push_back((question, sender));
        let answer = loop {
            self.start_if_needed();
            if let Ok(answer) = tokio::time::timeout(STUCK_AFTER, &mut answer).await {
                break answer.map_err(Fault::internal)?;
            }
        };
        telemetry::shared_statement(self.0.name, began.elapsed());
        answer
    }

    fn start_if_needed(&self) {
        let mut state = self.0.state();
        let is_behind = state.running <= state.waiting.len() / BACKLOG_EACH
            || state.moved_at.elapsed() >= STUCK_AFTER;
        if is_behind && !state.waiting.is_empty() && state.running < self.0.pool.quarter() {
            (state.running, state.moved_at) = (state.running + 1, Instant::now());
            tokio::spawn(self.0.clone().run());
        }
    }
}

impl<Q, A> Shared<Q, A> {
    fn state(&self) -> MutexGuard<'_, State<Q, A>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn run(self: Arc<Self>) {
        loop {
            // Yielding lets requests that have already arrived join this batch.
            tokio::task::yield_now().await;
            let (questions, senders): (Vec<_>, Vec<_>) = {
                let mut state = self.state();
                state.waiting.retain(|(_, sender)| !sender.is_closed());
                if state.waiting.is_empty() {
                    return state.running -= 1;
                }
                state.moved_at = Instant::now();
                let size = state.waiting.len().min(MAX_SIZE);
                state.waiting.drain(..size).unzip()
            };
            let answers =
                tokio::time::timeout(TIMEOUT, (self.statement)(self.pool.clone(), questions)).await;
            match answers
                .unwrap_or_else(|_| Err(Fault::Unavailable("the database did not answer".into())))
            {
                // With any other count, a result could go to the wrong caller.
                Ok(answers) if answers.len() == senders.len() => {
                    senders
                        .into_iter()
                        .zip(answers)
                        .for_each(|(sender, answer)| drop(sender.send(Ok(answer))));
                }
                failed => {
                    let fault = failed
                        .err()
                        .unwrap_or_else(|| Fault::internal("a batch has the wrong size"));
                    senders.into_iter().for_each(|sender| drop(sender.send(Err(fault.clone()))));
                }
            }
        }
    }
}
