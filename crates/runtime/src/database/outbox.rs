//! Stores a service's outbox of revocation commands in a table.

use async_trait::async_trait;
use sqlx::types::Json;
use sqlx::{AssertSqlSafe, PgConnection};
use tenantry_api::ports::Outbox;
use tenantry_domain::Fault;
use tenantry_domain::revocation::RevocationCommand;

use super::{Pool, fault};

const BATCH: i64 = 20;

/// The name of a service's outbox table.
#[derive(Clone, Copy)]
pub struct OutboxTable(pub &'static str);

pub struct PostgresOutbox {
    pub table: OutboxTable,
    pub pool: Pool,
}

impl OutboxTable {
    pub async fn add(
        self,
        tx: &mut PgConnection,
        command: &RevocationCommand,
    ) -> Result<(), Fault> {
        let sql = AssertSqlSafe(format!("INSERT INTO {} (message) VALUES ($1)", self.0));
        sqlx::query(sql).bind(Json(command)).execute(tx).await.map(drop).map_err(fault)
    }
}

#[async_trait]
impl Outbox for PostgresOutbox {
    async fn pending(&self) -> Result<Vec<(i64, RevocationCommand)>, Fault> {
        let sql =
            AssertSqlSafe(format!("SELECT id, message FROM {} ORDER BY id LIMIT $1", self.table.0));
        let rows: Vec<(i64, Json<RevocationCommand>)> =
            sqlx::query_as(sql).bind(BATCH).fetch_all(&self.pool).await.map_err(fault)?;
        Ok(rows.into_iter().map(|(id, command)| (id, command.0)).collect())
    }

    async fn remove(&self, id: i64) -> Result<(), Fault> {
        let sql = AssertSqlSafe(format!("DELETE FROM {} WHERE id = $1", self.table.0));
        sqlx::query(sql).bind(id).execute(&self.pool).await.map(drop).map_err(fault)
    }
}
