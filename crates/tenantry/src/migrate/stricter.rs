//! Finds the tenants whose members lose a way of logging in when migration 13 applies a tenant's
//! login policy to the tenants under it.

use anyhow::Result;
use sqlx::PgConnection;

/// The migration that makes these tenants stricter.
pub(super) const VERSION: i64 = 13;

/// Returns one line for each tenant and reason. It reads only tables that the previous release has.
pub(super) async fn tenants(connection: &mut PgConnection) -> Result<Vec<String>> {
    let has_policies = sqlx::query_scalar("SELECT to_regclass('tenant_sso_t') IS NOT NULL");
    if !has_policies.fetch_one(&mut *connection).await? {
        return Ok(Vec::new());
    }
    Ok(sqlx::query_scalar(include_str!("stricter.sql")).fetch_all(connection).await?)
}
