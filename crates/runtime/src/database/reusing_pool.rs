//! Wraps sqlx's pool to reuse the most recently used connection.
//!
//! sqlx tests a connection with a round trip whenever it is returned, and then hands out the one
//! that has waited longest. Reusing the last one saves that round trip, and its server process is
//! still in the CPU's caches.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use sqlx::pool::PoolConnection;
use sqlx::{Error, PgPool, Postgres};

/// A connection that has been idle for longer than this is tested before its next use.
pub(super) const PING_AFTER_IDLE: Duration = Duration::from_secs(1);

type CachedConnection = Option<(PoolConnection<Postgres>, Instant)>;

#[derive(Clone, Debug)]
pub(super) struct ReusingPool {
    pub(super) pool: PgPool,
    last_used: Arc<Mutex<CachedConnection>>,
}

impl ReusingPool {
    pub(super) fn new(pool: PgPool) -> Self {
        Self { pool, last_used: Arc::default() }
    }

    fn last_used(&self) -> MutexGuard<'_, CachedConnection> {
        self.last_used.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) async fn acquire(&self) -> Result<PoolConnection<Postgres>, Error> {
        let last_used =
            self.last_used().take().filter(|(_, since)| since.elapsed() < PING_AFTER_IDLE);
        match last_used {
            Some((connection, _)) => Ok(connection),
            None => self.pool.acquire().await,
        }
    }

    /// Keeps a connection for the next caller, or returns it to the pool if others may be waiting.
    /// Its statement must have run to completion.
    pub(super) fn keep_for_reuse(&self, connection: PoolConnection<Postgres>) {
        if self.pool.num_idle() > 0 || self.pool.size() < self.pool.options().get_max_connections()
        {
            *self.last_used() = Some((connection, Instant::now()));
        }
    }

    /// Returns the cached connection to the pool, and counts the idle connections.
    pub(super) fn release_last_used(&self) -> usize {
        self.pool.num_idle() + self.last_used().take().iter().len()
    }
}
