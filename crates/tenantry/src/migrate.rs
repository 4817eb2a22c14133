//! `tenantry migrate`: brings the schema and the roles up to date, in one transaction.

mod roles;

use std::fmt;

use anyhow::{Context, Result, ensure};
use sqlx::migrate::Migrator;
use sqlx::{Connection, PgConnection};
use tenantry_runtime::config::Config;
use tenantry_runtime::database::connect_options;

/// The migration that a database skips if it has its tables already.
const BASE: i64 = 1;
/// An arbitrary number that names the lock which keeps two runs apart.
const LOCK: i64 = 0x7465_6e61_6e74_7279;

pub struct Report {
    dry_run: bool,
    /// The database has the base tables and no record of how it got them.
    adopts: bool,
    pending: Vec<String>,
}

fn migrator() -> Migrator {
    let mut migrator = sqlx::migrate!("../../migrations");
    // A name of our own, because the database may be another application's too. During an
    // upgrade it may also be ahead of this build.
    migrator.dangerous_set_table_name("tenantry_migration_t");
    migrator.set_locking(false);
    migrator.set_ignore_missing(true);
    migrator
}

pub async fn connect_as_owner(config: &Config) -> Result<PgConnection> {
    let options = connect_options("database.url", config.owner_url()?)?;
    PgConnection::connect_with(&options).await.context("cannot connect to database.url")
}

pub async fn run(config: &Config, dry_run: bool) -> Result<Report> {
    let mut connection = connect_as_owner(config).await?;
    let mut tx = connection.begin().await?;
    sqlx::query("SELECT pg_advisory_xact_lock($1)").bind(LOCK).execute(&mut *tx).await?;
    let report = plan(&mut tx, dry_run).await?;
    if !dry_run {
        if report.adopts {
            migrator().skip(&mut *tx, Some(BASE)).await?;
        }
        migrator().run(&mut *tx).await.context("the database is unchanged")?;
        roles::grant(&mut tx, &config.database).await.context("the database is unchanged")?;
    }
    tx.commit().await?;
    connection.close().await?;
    Ok(report)
}

/// Fails unless every migration of this build has been applied.
pub async fn require_current(config: &Config) -> Result<()> {
    ensure!(run(config, true).await?.pending.is_empty(), "run `tenantry migrate` first");
    Ok(())
}

async fn plan(connection: &mut PgConnection, dry_run: bool) -> Result<Report> {
    let (has_record, has_tables): (bool, bool) = sqlx::query_as(
        "SELECT to_regclass('tenantry_migration_t') IS NOT NULL,
                to_regclass('auth_session_t') IS NOT NULL",
    )
    .fetch_one(&mut *connection)
    .await?;
    let applied: Vec<i64> = match (has_record, has_tables) {
        (true, _) => {
            sqlx::query_scalar("SELECT version FROM tenantry_migration_t")
                .fetch_all(connection)
                .await?
        }
        (false, true) => vec![BASE],
        (false, false) => Vec::new(),
    };
    let pending = (migrator().iter())
        .filter(|migration| !applied.contains(&migration.version))
        .map(|migration| format!("{:04} {}", migration.version, migration.description))
        .collect();
    Ok(Report { dry_run, adopts: has_tables && !has_record, pending })
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.adopts {
            writeln!(f, "found existing tables, which are kept")?;
        }
        for migration in &self.pending {
            writeln!(f, "{} {migration}", if self.dry_run { "would apply" } else { "applied" })?;
        }
        if self.pending.is_empty() {
            writeln!(f, "the database is up to date")?;
        }
        Ok(())
    }
}
