//! The indexes for searches by name. They need the extension `pg_trgm`, which a server may lack.

use sqlx::{PgConnection, PgExecutor};

pub(crate) const ADVICE: &str = "searches have no index, because the extension pg_trgm cannot be created. Install PostgreSQL's contrib \
    package, or have an administrator run CREATE EXTENSION pg_trgm. Then run `tenantry migrate`";

/// The migration that first tried to create them. Its last statement does that.
const MIGRATION: &str = include_str!("../../../../migrations/0012_console.sql");

pub(crate) async fn exist(executor: impl PgExecutor<'_>) -> Result<bool, sqlx::Error> {
    sqlx::query_scalar("SELECT to_regclass('idx_user_t_search') IS NOT NULL")
        .fetch_one(executor)
        .await
}

/// Tries again to create the indexes if they are missing, and returns whether they are there now.
pub(super) async fn ensure(tx: &mut PgConnection) -> Result<bool, sqlx::Error> {
    if !exist(&mut *tx).await?
        && let Some(start) = MIGRATION.rfind("DO $$")
    {
        sqlx::raw_sql(&MIGRATION[start..]).execute(&mut *tx).await?;
    }
    exist(tx).await
}
