//! Orders to end sessions. One is written with the change that calls for it, and removed once the
//! session service has carried it out. That is safe to repeat, so replicas need not take turns.

use sqlx::types::Json;
use sqlx::{AssertSqlSafe, PgConnection};
use tenantry_domain::Fault;
use tenantry_domain::revocation::RevocationCommand;

use super::{Pool, fault};

const BATCH: i64 = 20;

/// A service's outbox table.
pub struct Outbox(pub &'static str);

impl Outbox {
    pub async fn add(
        &self,
        tx: &mut PgConnection,
        command: &RevocationCommand,
    ) -> Result<(), Fault> {
        let sql = AssertSqlSafe(format!("INSERT INTO {} (message) VALUES ($1)", self.0));
        sqlx::query(sql).bind(Json(command)).execute(tx).await.map(drop).map_err(fault)
    }

    /// The oldest orders, with their ids.
    pub async fn pending(&self, pool: &Pool) -> Result<Vec<(i64, RevocationCommand)>, Fault> {
        let sql = AssertSqlSafe(format!("SELECT id, message FROM {} ORDER BY id LIMIT $1", self.0));
        let rows: Vec<(i64, Json<RevocationCommand>)> =
            sqlx::query_as(sql).bind(BATCH).fetch_all(pool).await.map_err(fault)?;
        Ok(rows.into_iter().map(|(id, command)| (id, command.0)).collect())
    }

    pub async fn remove(&self, pool: &Pool, id: i64) -> Result<(), Fault> {
        let sql = AssertSqlSafe(format!("DELETE FROM {} WHERE id = $1", self.0));
        sqlx::query(sql).bind(id).execute(pool).await.map(drop).map_err(fault)
    }
}
