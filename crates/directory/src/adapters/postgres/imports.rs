//! Runs a bulk import through temporary tables. Its statements are long, so they are in `.sql`
//! files.

use async_trait::async_trait;
use sqlx::types::Json;
use sqlx::{Executor, QueryBuilder};
use tenantry_domain::Fault;
use tenantry_domain::operator::AuditContext;
use tenantry_runtime::database::{Filter, false_on_unique_violation, fault, fetch_as};

use super::{PostgresTransaction, events};
use crate::event::Event;
use crate::import::ports::{AddedRow, ImportStore};
use crate::import::rows::{Counts, Row, RowError};

#[async_trait]
impl ImportStore for PostgresTransaction {
    async fn begin(&mut self) -> Result<(), Fault> {
        let master = sqlx::query("SELECT set_config('tenantry.master', $1, true)");
        master.bind(self.master.to_string()).execute(&mut *self.tx).await.map_err(fault)?;
        self.tx.execute(include_str!("imports/begin.sql")).await.map(drop).map_err(fault)
    }

    async fn stage(&mut self, rows: &[Row]) -> Result<(), Fault> {
        let insert = sqlx::query(
            "INSERT INTO import_row SELECT * FROM jsonb_populate_recordset(NULL::import_row, $1)",
        );
        insert.bind(Json(rows)).execute(&mut *self.tx).await.map(drop).map_err(fault)
    }

    async fn has_nested_tenants(&mut self) -> Result<bool, Fault> {
        let nests =
            sqlx::query_scalar("SELECT EXISTS (SELECT FROM import_row WHERE parent IS NOT NULL)");
        nests.fetch_one(&mut *self.tx).await.map_err(fault)
    }

    async fn validate(&mut self, max: i64) -> Result<(Vec<RowError>, u64), Fault> {
        self.tx.execute(include_str!("imports/plan.sql")).await.map_err(fault)?;
        self.tx.execute(include_str!("imports/check.sql")).await.map_err(fault)?;
        let mut first = QueryBuilder::new("SELECT to_json(f) FROM import_flaw f");
        let row_errors =
            fetch_as(first.order_and_limit("file, line, why", max), &mut *self.tx).await?;
        let count = sqlx::query_scalar("SELECT count(*) FROM import_flaw");
        Ok((
            row_errors,
            count.fetch_one(&mut *self.tx).await.map(i64::unsigned_abs).map_err(fault)?,
        ))
    }

    async fn count(&mut self) -> Result<Counts, Fault> {
        let counts = sqlx::query_scalar(
            "SELECT json_object_agg(kind, json_build_object('named', named, 'new', new))
             FROM (SELECT 'tenants', count(*), count(*) FILTER (WHERE is_new) FROM import_tenant
                   UNION ALL SELECT 'users', count(*), count(*) FILTER (WHERE is_new) FROM import_user
                   UNION ALL SELECT 'memberships', count(*), count(*) FILTER (WHERE is_new) FROM import_member
                   UNION ALL SELECT 'roles', count(*), count(*) FILTER (WHERE is_new) FROM import_grant
                  ) c (kind, named, new)",
        );
        counts.fetch_one(&mut *self.tx).await.map(|Json(counts)| counts).map_err(fault)
    }

    async fn apply(&mut self) -> Result<bool, Fault> {
        false_on_unique_violation(self.tx.execute(include_str!("imports/apply.sql")).await)
    }

    async fn next_added(&mut self) -> Result<Vec<AddedRow>, Fault> {
        let mut fetch = QueryBuilder::new("FETCH 2000 FROM import_made");
        let added: Vec<AddedRow> = fetch_as(&mut fetch, &mut *self.tx).await?;
        // A table cannot be dropped at the commit while a cursor reads it.
        if added.is_empty() {
            self.tx.execute("CLOSE import_made").await.map_err(fault)?;
        }
        Ok(added)
    }

    async fn append_events(
        &mut self,
        audit_context: &AuditContext,
        events: &[Event],
    ) -> Result<(), Fault> {
        events::append(&mut self.tx, audit_context, events).await
    }
}
