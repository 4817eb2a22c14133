//! A pool that keeps its last connection at hand.
//!
//! sqlx tests a connection with a round trip whenever it comes back, and then hands out the one that
//! has waited longest. Using the last one again saves that, and finds its server process still in
//! the processor's caches.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use sqlx::pool::PoolConnection;
use sqlx::{Error, PgPool, Postgres};

/// A connection that has been unused for longer is tested before its next use.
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

    /// For one whose statement has run to its end. If others may be waiting, it goes to them.
    pub(super) fn keep(&self, connection: PoolConnection<Postgres>) {
        if self.pool.num_idle() > 0 || self.pool.size() < self.pool.options().get_max_connections()
        {
            *self.spare() = Some((connection, Instant::now()));
        }
    }

    /// Gives the spare one back, and the number of those that are not in use.
    pub(super) fn release(&self) -> usize {
        self.pool.num_idle() + self.spare().take().iter().len()
    }
}
