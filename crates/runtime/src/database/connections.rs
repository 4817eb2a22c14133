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
pub(super) const TRUSTED_FOR: Duration = Duration::from_secs(1);

type Spare = Option<(PoolConnection<Postgres>, Instant)>;

#[derive(Clone, Debug)]
pub(super) struct Connections {
    pub(super) pool: PgPool,
    spare: Arc<Mutex<Spare>>,
}

impl Connections {
    pub(super) fn new(pool: PgPool) -> Self {
        Self { pool, spare: Arc::default() }
    }

    fn spare(&self) -> MutexGuard<'_, Spare> {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) async fn take(&self) -> Result<PoolConnection<Postgres>, Error> {
        let spare = self.spare().take().filter(|(_, since)| since.elapsed() < TRUSTED_FOR);
        match spare {
            Some((connection, _)) => Ok(connection),
            None => self.pool.acquire().await,
        }
    }

    /// Keeps a connection for the next caller, or returns it to the pool if others may be waiting.
    /// Its statement must have run to completion.
    pub(super) fn keep(&self, connection: PoolConnection<Postgres>) {
        if self.pool.num_idle() > 0 || self.pool.size() < self.pool.options().get_max_connections()
        {
            *self.spare() = Some((connection, Instant::now()));
        }
    }

    /// Returns the cached connection to the pool, and counts the idle connections.
    pub(super) fn release(&self) -> usize {
        self.pool.num_idle() + self.spare().take().iter().len()
    }
}
