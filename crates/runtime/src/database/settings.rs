//! How a service opens a connection to PostgreSQL and sets it up.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use log::LevelFilter;
use sqlx::postgres::PgConnectOptions;
use sqlx::{ConnectOptions, Connection, Error, Executor, PgConnection, Row};

use super::{connect_options, enter_schema};
use crate::config::Config;
use crate::{Service, telemetry};

const STATEMENT_TIMEOUT: &str = "8s";

pub(super) struct ConnectionSettings {
    pub(super) service: Service,
    pub(super) size: u32,
    options: PgConnectOptions,
    role: String,
    schema: Option<String>,
    is_behind_transaction_pooler: AtomicBool,
}

impl ConnectionSettings {
    pub(super) fn new(config: &Config, service: Service) -> anyhow::Result<Self> {
        let (setting, url) = config.database_url(service)?;
        let mut options =
            connect_options(&setting, url)?.application_name(&format!("tenantry-{service}"));
        if telemetry::is_exporting() {
            options = options.log_statements(LevelFilter::Trace);
            options = options.log_slow_statements(LevelFilter::Trace, Duration::MAX);
        }
        Ok(Self {
            service,
            size: config.database.max_connections.get(),
            options,
            role: config.database.role(service).unwrap_or_else(|| "none".to_owned()),
            schema: config.database.schema.clone(),
            is_behind_transaction_pooler: false.into(),
        })
    }

    pub(super) async fn connect(&self) -> Result<PgConnection, Error> {
        let mut connection = PgConnection::connect_with(&self.options).await?;
        self.prepare(&mut connection).await?;
        Ok(connection)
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
    async fn prepare(&self, connection: &mut PgConnection) -> Result<(), Error> {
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
