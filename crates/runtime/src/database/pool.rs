//! A service's connection pool. All its connections are replaced together when the database goes
//! away, because a connection to a vanished host hangs for many minutes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::Result;
use futures_util::future::BoxFuture;
use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryFutureExt, TryStreamExt};
use log::LevelFilter;
use sqlx::postgres::{
    PgConnectOptions, PgPoolOptions, PgQueryResult, PgRow, PgStatement, PgTypeInfo,
};
use sqlx::{
    ConnectOptions, Connection, Either, Error, Execute, Executor, PgConnection, PgTransaction,
    Postgres, Row, SqlStr,
};
use tenantry_domain::Fault;
use tokio::sync::watch;
use tokio::time::Instant;

use super::reusing_pool::{PING_AFTER_IDLE, ReusingPool};
use super::{connect_options, enter_schema};
use crate::config::Config;
use crate::{Service, telemetry};

const ACQUIRE_TIMEOUT: Duration = Duration::from_secs(3);
const STATEMENT_TIMEOUT: &str = "8s";

#[derive(Clone, Debug)]
pub struct Pool {
    pub(super) settings: Arc<ConnectionSettings>,
    pub(super) state: watch::Sender<PoolState>,
}

#[derive(Debug)]
pub(super) struct PoolState {
    pub(super) connections: ReusingPool,
    pub(super) is_down: bool,
    /// When the database last passed a health check.
    pub(super) last_healthy_at: Option<Instant>,
}

/// The settings with which a service opens its connections.
pub(super) struct ConnectionSettings {
    pub(super) service: Service,
    pub(super) options: PgConnectOptions,
    pub(super) size: u32,
    role: String,
    schema: Option<String>,
    is_behind_transaction_pooler: AtomicBool,
    is_upgrade_finished: AtomicBool,
}

/// Prints only the service, because the options hold the password.
impl std::fmt::Debug for ConnectionSettings {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.service.fmt(f)
    }
}

impl Pool {
    /// Creates a pool that acts as the service's own role. It connects on first use, so a service
    /// can start before its database.
    pub fn new(config: &Config, service: Service) -> Result<Self> {
        let (setting, url) = config.database_url(service)?;
        let mut options =
            connect_options(&setting, url)?.application_name(&format!("tenantry-{service}"));
        if telemetry::is_exporting() {
            options = options.log_statements(LevelFilter::Trace);
            options = options.log_slow_statements(LevelFilter::Trace, Duration::MAX);
        }
        let settings = Arc::new(ConnectionSettings {
            service,
            options,
            size: config.database.max_connections.get(),
            role: config.database.role(service).unwrap_or_else(|| "none".to_owned()),
            schema: config.database.schema.clone(),
            is_behind_transaction_pooler: false.into(),
            is_upgrade_finished: false.into(),
        });
        let state =
            PoolState { connections: settings.build_pool(), is_down: false, last_healthy_at: None };
        Ok(Self { settings, state: watch::Sender::new(state) })
    }

    /// Fails at once while the database is known to be down, so that callers do not wait for it.
    fn connections(&self) -> Result<ReusingPool, Error> {
        let state = self.state.borrow();
        if state.is_down {
            return Err(Error::Io(std::io::ErrorKind::NotConnected.into()));
        }
        Ok(state.connections.clone())
    }

    /// Returns a quarter of the pool's size, which is the most that one kind of blocking work
    /// should hold.
    pub fn quarter_size(&self) -> usize {
        (self.settings.size as usize).div_ceil(4)
    }

    /// Says whether the upgrade to this release is finished. That cannot be undone, so the database
    /// is asked only until it says yes.
    pub async fn is_upgrade_finished(&self) -> Result<bool, Fault> {
        let known = &self.settings.is_upgrade_finished;
        if !known.load(Ordering::Relaxed) && super::is_upgrade_finished(self).await? {
            known.store(true, Ordering::Relaxed);
        }
        Ok(known.load(Ordering::Relaxed))
    }

    pub async fn begin(&self) -> Result<PgTransaction<'static>, Error> {
        PgTransaction::begin(self.connections()?.acquire().await?, None).await
    }
}

impl ConnectionSettings {
    pub(super) fn build_pool(self: &Arc<Self>) -> ReusingPool {
        let settings = self.clone();
        let pool = PgPoolOptions::new()
            .max_connections(self.size)
            .acquire_timeout(ACQUIRE_TIMEOUT)
            .test_before_acquire(false)
            .before_acquire(|connection, state| {
                Box::pin(async move {
                    // A busy pool skips the round trip.
                    if state.idle_for > PING_AFTER_IDLE {
                        connection.ping().await?;
                    }
                    Ok(true)
                })
            })
            .after_connect(move |connection, _| {
                let settings = settings.clone();
                Box::pin(async move { settings.prepare(connection).await })
            })
            .connect_lazy_with(self.options.clone());
        ReusingPool::new(pool)
    }

    /// Fails if a transaction pooler was detected, since it could hand our role and prepared
    /// statements to another client.
    pub(super) fn require_no_transaction_pooler(&self) -> Result<(), Error> {
        if self.is_behind_transaction_pooler.load(Ordering::Relaxed) {
            let advice = "a pooler shares its connections: use session pooling, and restart";
            return Err(Error::Io(std::io::Error::other(advice)));
        }
        Ok(())
    }

    /// Sets a new connection's role, timeouts and schema.
    ///
    /// JIT is off because the planner overestimates a walk up the tenant tree and would compile it.
    /// Idle transactions time out because a pod that vanishes would hold its locks until TCP gave
    /// up.
    pub(super) async fn prepare(&self, connection: &mut PgConnection) -> Result<(), Error> {
        // This check uses no prepared statement, so it works behind any pooler.
        let mark_in_use = "SELECT coalesce(current_setting('tenantry.in_use', true), '') <> '', set_config('tenantry.in_use', 'yes', false)";
        if (&mut *connection).fetch_one(mark_in_use).await?.try_get(0)? {
            self.is_behind_transaction_pooler.store(true, Ordering::Relaxed);
        }
        self.require_no_transaction_pooler()?;
        let setup = sqlx::query(
            "SELECT set_config('role', $1, false), set_config('statement_timeout', $2, false),
                    set_config('idle_in_transaction_session_timeout', '30s', false),
                    set_config('jit', 'off', false)",
        );
        setup.bind(&self.role).bind(STATEMENT_TIMEOUT).execute(&mut *connection).await?;
        enter_schema(connection, self.schema.as_deref()).await
    }
}

impl<'p> Executor<'p> for &Pool {
    type Database = Postgres;

    fn fetch_many<'e, 'q: 'e, E>(
        self,
        query: E,
    ) -> BoxStream<'e, Result<Either<PgQueryResult, PgRow>, Error>>
    where
        E: 'q + Execute<'q, Postgres>,
    {
        let connections = self.connections();
        let results = async move {
            let connections = connections?;
            let mut connection = connections.acquire().await?;
            let results: Vec<_> = connection.fetch_many(query).try_collect().await?;
            connections.keep_for_reuse(connection);
            Ok(futures_util::stream::iter(results).map(Ok))
        };
        results.try_flatten_stream().boxed()
    }

    fn fetch_optional<'e, 'q: 'e, E>(self, query: E) -> BoxFuture<'e, Result<Option<PgRow>, Error>>
    where
        E: 'q + Execute<'q, Postgres>,
    {
        let connections = self.connections();
        Box::pin(async move {
            let connections = connections?;
            let mut connection = connections.acquire().await?;
            let row = connection.fetch_optional(query).await?;
            connections.keep_for_reuse(connection);
            Ok(row)
        })
    }

    fn prepare_with<'e>(
        self,
        sql: SqlStr,
        parameters: &'e [PgTypeInfo],
    ) -> BoxFuture<'e, Result<PgStatement, Error>>
    where
        'p: 'e,
    {
        let pool = self.connections();
        Box::pin(async move { pool?.pool.prepare_with(sql, parameters).await })
    }

    fn describe<'e>(self, sql: SqlStr) -> BoxFuture<'e, Result<sqlx::Describe<Postgres>, Error>>
    where
        'p: 'e,
    {
        let pool = self.connections();
        Box::pin(async move { pool?.pool.describe(sql).await })
    }
}
