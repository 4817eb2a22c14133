//! Checks the database's health over a separate connection, so that a busy pool is not mistaken for
//! an outage.

use std::time::Duration;

use anyhow::{Result, ensure};
use sqlx::{AssertSqlSafe, Executor, PgConnection};
use tokio::time::{Instant, sleep};

use super::Pool;
use super::connections::Connections;
use crate::task::{Job, timeout_excluding_stalls};
use crate::telemetry::metrics;

const PERIOD: Duration = Duration::from_millis(250);
/// Looking for stalled commits costs the server more than the rest of the check, so it is done less often.
const STALL_CHECK_PERIOD: Duration = Duration::from_secs(1);
const TIMEOUT: Duration = Duration::from_secs(2);
const TOO_MANY_CONNECTIONS: &str = "53300";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Health {
    Up,
    /// Commits wait for a synchronous standby. Reads still work.
    CommitsStalled,
    Down,
}

/// The connection that watches the database.
struct Monitor {
    connection: PgConnection,
    required_version: i64,
    health: Health,
    stalls_checked_at: Instant,
}

impl Pool {
    /// Returns the job that monitors the database. The database counts as up if it accepts writes,
    /// has migration `required_version` or a later one, and lets the pool have a connection.
    pub fn health_check_job(&self, required_version: i64) -> Job {
        let pool = self.clone();
        Job::from_future(async move {
            let mut monitor = None;
            loop {
                let outcome = pool.check(&mut monitor, required_version).await;
                pool.record_health(outcome);
                sleep(PERIOD).await;
            }
        })
    }

    pub(crate) fn has_been_up(&self) -> bool {
        self.state.borrow().last_healthy_at.is_some()
    }

    pub(crate) fn is_down(&self) -> bool {
        let state = self.state.borrow();
        state.health == Health::Down || state.connections.is_failing()
    }

    /// Resolves when the database is down, with the time since it last answered, if it ever did.
    pub async fn wait_for_outage(&self) -> Option<Duration> {
        let last_healthy_at = self
            .state
            .subscribe()
            .wait_for(|state| state.health == Health::Down)
            .await
            .ok()?
            .last_healthy_at;
        last_healthy_at.map(|at| at.elapsed())
    }

    async fn check(&self, monitor: &mut Option<Monitor>, required_version: i64) -> Result<Health> {
        if let Some(connected) = monitor
            && connected.check().await.is_err()
        {
            // The pool's connections have died too, or lead to what is now a standby.
            *monitor = None;
            let mut connections = Connections::new(self.settings.clone());
            self.state
                .send_modify(|state| std::mem::swap(&mut state.connections, &mut connections));
            connections.close();
        }
        if monitor.is_none() {
            *monitor = self.connect_monitor(required_version).await?;
        }
        let connections = self.state.borrow().connections.clone();
        let maintain = || timeout_excluding_stalls(2 * TIMEOUT, connections.maintain());
        match maintain().await? {
            // The monitor may hold the only slot, which is better used for serving.
            Err(error) if is_out_of_slots(&error) && monitor.take().is_some() => {
                maintain().await??
            }
            maintained => maintained?,
        }
        self.settings.require_no_transaction_pooler()?;
        Ok(monitor.as_ref().map_or(Health::Up, |monitor| monitor.health))
    }

    /// Returns `None` if the server has no free slot, because the pool may have connections anyway.
    async fn connect_monitor(&self, required_version: i64) -> Result<Option<Monitor>> {
        let connect = async {
            let mut connection = self.settings.connect().await?;
            // PostgreSQL shows what a connection waits for only to the user who logged in on it.
            let leave_role = "SELECT set_config('role', 'none', false) WHERE has_table_privilege(session_user, 'tenantry_migration_t', 'SELECT')";
            connection.execute(leave_role).await.map(|_| connection)
        };
        match timeout_excluding_stalls(TIMEOUT, connect).await? {
            Err(error) if self.has_been_up() && is_out_of_slots(&error) => Ok(None),
            connected => {
                let mut monitor = Monitor {
                    connection: connected?,
                    required_version,
                    health: Health::Up,
                    stalls_checked_at: Instant::now(),
                };
                monitor.check().await.map(|()| Some(monitor))
            }
        }
    }

    fn record_health(&self, outcome: Result<Health>) {
        let service = self.settings.service;
        self.state.send_modify(|state| {
            let health = *outcome.as_ref().unwrap_or(&Health::Down);
            match &outcome {
                _ if health == state.health => {}
                Err(cause) => tracing::warn!(%service, %cause, "the database is down"),
                Ok(Health::CommitsStalled) => tracing::warn!(%service, "the database takes no writes, because commits wait for a synchronous standby"),
                Ok(_) => tracing::info!(%service, "the database is back"),
            }
            state.health = health; state.connections.set_commits_stalled(health == Health::CommitsStalled);
            state.last_healthy_at = outcome.is_ok().then(Instant::now).or(state.last_healthy_at);
            let (open, idle) = state.connections.count();
            metrics::database(service, health == Health::Up, open, idle, self.settings.size);
        });
    }
}

fn is_out_of_slots(error: &sqlx::Error) -> bool {
    error
        .as_database_error()
        .is_some_and(|error| error.code().as_deref() == Some(TOO_MANY_CONNECTIONS))
}

impl Monitor {
    async fn check(&mut self) -> Result<()> {
        let required_version = self.required_version;
        let checks_stalls = self.stalls_checked_at.elapsed() >= STALL_CHECK_PERIOD;
        // The comment shows in `pg_stat_activity`, where `migrate --finish` looks for older processes.
        let query = sqlx::query_as(AssertSqlSafe(format!(
            "SELECT current_setting('transaction_read_only')::boolean,
                    $1 AND EXISTS (SELECT FROM pg_stat_get_activity(NULL)
                                   WHERE wait_event = 'SyncRep' AND query_start < now() - interval '3 seconds'),
                    max(version) FROM tenantry_migration_t /* needs {required_version} */"
        )));
        let answer = query.bind(checks_stalls).fetch_one(&mut self.connection);
        let (is_read_only, is_stalled, version): (bool, bool, Option<i64>) =
            timeout_excluding_stalls(TIMEOUT, answer).await??;
        ensure!(!is_read_only, "it is read-only");
        ensure!(
            version >= Some(required_version),
            "it is older than this release: run `tenantry migrate`"
        );
        if checks_stalls {
            self.stalls_checked_at = Instant::now();
            self.health = if is_stalled { Health::CommitsStalled } else { Health::Up };
        }
        Ok(())
    }
}
