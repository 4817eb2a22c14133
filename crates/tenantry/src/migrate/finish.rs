//! Runs the second step of an upgrade, whose changes would break the previous release.

use anyhow::{Context, Result, ensure};
use sqlx::PgConnection;
use tenantry_runtime::database::SCHEMA_VERSION;

/// Each entry is the second step of the migration with that number.
const STEPS: &[(i64, &str)] =
    &[(13, include_str!("../../../../migrations/finish/0013_authority.sql"))];

/// Returns whether the database has the second step of every migration of this build.
pub(super) async fn is_finished(connection: &mut PgConnection) -> Result<bool> {
    Ok(finished_version(connection).await? >= Some(SCHEMA_VERSION))
}

pub(super) async fn apply(tx: &mut PgConnection) -> Result<()> {
    let finished = finished_version(tx).await?;
    for (version, sql) in STEPS.iter().filter(|(version, _)| Some(*version) > finished) {
        let step = sqlx::raw_sql(*sql).execute(&mut *tx);
        step.await.with_context(|| format!("cannot finish migration {version}"))?;
    }
    let record = "UPDATE tenantry_upgrade_t SET finished_version = greatest(finished_version, $1)";
    sqlx::query(record).bind(SCHEMA_VERSION).execute(tx).await?;
    Ok(())
}

/// Fails if an older release is still connected. Every process polls the database with a query that
/// names the migration it needs. Returns a warning if this database user may not read the services'
/// queries, and so cannot tell.
pub(super) async fn require_no_older_process(
    connection: &mut PgConnection,
) -> Result<Option<String>> {
    let older = sqlx::query_scalar(
        r"SELECT DISTINCT application_name || coalesce(' at ' || host(client_addr), '')
          FROM pg_stat_activity
          WHERE datname = current_database() AND pid <> pg_backend_pid()
            AND query LIKE 'SELECT current_setting(%max(version) FROM tenantry_migration_t%'
            AND coalesce(substring(query FROM 'needs (\d+)')::bigint, 0) < $1
          ORDER BY 1",
    );
    let older: Vec<String> = older.bind(SCHEMA_VERSION).fetch_all(&mut *connection).await?;
    ensure!(
        older.is_empty(),
        "an older release is still connected ({}): upgrade or stop those processes first",
        older.join(", ")
    );

    let has_hidden = sqlx::query_scalar(
        "SELECT EXISTS (SELECT FROM pg_stat_activity WHERE datname = current_database()
                          AND application_name LIKE 'tenantry-%' AND backend_start IS NULL)",
    );
    let has_hidden: bool = has_hidden.fetch_one(connection).await?;
    Ok(has_hidden.then(|| {
        "warning: cannot check that every process is new, because database.url's user lacks pg_read_all_stats".to_owned()
    }))
}

async fn finished_version(connection: &mut PgConnection) -> Result<Option<i64>> {
    let has_record = sqlx::query_scalar("SELECT to_regclass('tenantry_upgrade_t') IS NOT NULL");
    if !has_record.fetch_one(&mut *connection).await? {
        return Ok(None);
    }
    let version = sqlx::query_scalar("SELECT min(finished_version) FROM tenantry_upgrade_t");
    Ok(version.fetch_one(connection).await?)
}
