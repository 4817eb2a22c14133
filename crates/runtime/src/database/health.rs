//! Checks the database's health over a separate connection, so that a busy pool is not mistaken for
//! an outage.

use std::time::Duration;

use anyhow::{Result, ensure};
use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tokio::time::{Instant, sleep, timeout};

use super::Pool;
use crate::task::{Job, timeout_excluding_stalls};
use crate::telemetry::metrics;

const PERIOD: Duration = Duration::from_millis(250);
const TIMEOUT: Duration = Duration::from_secs(2);
const TOO_MANY_CONNECTIONS: &str = "53300";

impl Pool {
    /// Returns the job that monitors the database. The database counts as up if it accepts writes
    /// and has migration `required_version` or a later one.
    pub fn health_check_job(&self, required_version: i64) -> Job {
        let pool = self.clone();
        Job::from_future(async move {
            let mut monitor = None;
            loop {
                if let Some(connection) = &mut monitor
                    && check_health(connection, required_version).await.is_err()
                {
                    // The pool's connections have died too, or lead to what is now a standby.
                    monitor = None;
                    pool.replace_connections();
                }
                let outcome = match monitor {
                    Some(_) => Ok(()),
                    None => {
                        pool.connect(required_version).await.map(|connection| monitor = connection)
                    }
                };
                pool.record_health(
                    pool.settings.require_no_transaction_pooler().map_err(Into::into).and(outcome),
                );
                sleep(PERIOD).await;
            }
        })
    }

    pub(crate) fn has_been_up(&self) -> bool {
        self.state.borrow().last_healthy_at.is_some()
    }

    /// Resolves when the database is down, with the time since it last answered, if it ever did.
    pub async fn wait_for_outage(&self) -> Option<Duration> {
        let last_healthy_at =
            self.state.subscribe().wait_for(|state| state.is_down).await.ok()?.last_healthy_at;
        last_healthy_at.map(|at| at.elapsed())
    }

    /// Returns `None` if the server has no room for another connection. It still counts as up,
    /// because the pool may already have connections.
    async fn connect(&self, required_version: i64) -> Result<Option<PgConnection>> {
        let connect = async {
            let mut connection = PgConnection::connect_with(&self.settings.options).await?;
            self.settings.prepare(&mut connection).await.map(|()| connection)
        };
        match timeout_excluding_stalls(TIMEOUT, connect).await? {
            Err(sqlx::Error::Database(error))
                if self.has_been_up() && error.code().as_deref() == Some(TOO_MANY_CONNECTIONS) =>
            {
                Ok(None)
            }
            connected => {
                let mut connection = connected?;
                check_health(&mut connection, required_version).await.map(|()| Some(connection))
            }
        }
    }

    fn replace_connections(&self) {
        let mut connections = self.settings.build_pool();
        self.state.send_modify(|state| std::mem::swap(&mut state.connections, &mut connections));
        connections.release_last_used();
        tokio::spawn(async move { timeout(TIMEOUT, connections.pool.close()).await });
    }

    fn record_health(&self, outcome: Result<()>) {
        let service = self.settings.service;
        self.state.send_modify(|state| {
            match (&outcome, state.is_down) {
                (Err(cause), false) => tracing::warn!(%service, %cause, "the database is down"),
                (Ok(()), true) => tracing::info!(%service, "the database is back"),
                _ => {}
            }
            state.is_down = outcome.is_err();
            state.last_healthy_at = outcome.is_ok().then(Instant::now).or(state.last_healthy_at);
            let open = state.connections.pool.size();
            let idle = state.connections.release_last_used();
            metrics::database(service, !state.is_down, open, idle, self.settings.size);
        });
    }
}

async fn check_health(connection: &mut PgConnection, required_version: i64) -> Result<()> {
    // The comment shows in `pg_stat_activity`, where `migrate --finish` looks for older processes.
    let query = sqlx::query_as(AssertSqlSafe(format!(
        "SELECT current_setting('transaction_read_only')::boolean, max(version) FROM tenantry_migration_t /* needs {required_version} */"
    )));
    let (is_read_only, version): (bool, Option<i64>) =
        timeout_excluding_stalls(TIMEOUT, query.fetch_one(connection)).await??;
    ensure!(!is_read_only, "it is read-only");
    ensure!(
        version >= Some(required_version),
        "it is older than this release: run `tenantry migrate`"
    );
    Ok(())
}
