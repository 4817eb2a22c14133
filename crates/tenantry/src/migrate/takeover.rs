//! Hands the directory over from light-portal to Tenantry, and says beforehand what will change.

use anyhow::{Context, Result};
use sqlx::{AssertSqlSafe, PgConnection};

/// The portal's triggers that pass a row's deactivation on to other tables. They run with the rights
/// of whoever changed the row, and delete sessions with no audit, so they cannot stay.
pub(super) struct CascadeTriggers {
    /// Each is written `trigger ON table`, quoted for use in SQL.
    triggers: Vec<String>,
}

impl CascadeTriggers {
    pub(super) async fn find(connection: &mut PgConnection) -> Result<Option<Self>> {
        let triggers = sqlx::query_scalar(
            "SELECT format('%I ON %s', tgname, tgrelid::regclass)
             FROM pg_trigger JOIN pg_proc p ON p.oid = tgfoid JOIN pg_class c ON c.oid = tgrelid
             WHERE proname = 'smart_cascade_delete' AND tgparentid = 0
               AND relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = to_regclass('auth_session_t'))
             ORDER BY 1",
        );
        let triggers: Vec<String> = triggers.fetch_all(connection).await?;
        Ok((!triggers.is_empty()).then_some(Self { triggers }))
    }

    pub(super) fn count(&self) -> usize {
        self.triggers.len()
    }

    pub(super) async fn retire(&self, tx: &mut PgConnection) -> Result<()> {
        for trigger in &self.triggers {
            let statement = sqlx::raw_sql(AssertSqlSafe(format!("DROP TRIGGER {trigger}")));
            statement
                .execute(&mut *tx)
                .await
                .with_context(|| format!("cannot drop the trigger {trigger}"))?;
        }
        Ok(())
    }
}

/// Says whether an earlier run has recorded light-portal as the owner.
pub(super) async fn portal_owns(connection: &mut PgConnection) -> Result<bool> {
    let has_record = sqlx::query_scalar("SELECT to_regclass('ownership_v') IS NOT NULL");
    Ok(has_record.fetch_one(&mut *connection).await?
        && tenantry_runtime::database::portal_owns(connection).await?)
}

/// Returns a line for each name that tokens will show differently once Tenantry owns the directory.
pub(super) async fn changed_claims(connection: &mut PgConnection) -> Result<Vec<String>> {
    Ok(sqlx::query_scalar(include_str!("changed_claims.sql")).fetch_all(connection).await?)
}
