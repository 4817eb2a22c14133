//! What a bulk import needs from the database. Its rows wait there, so that memory does not grow
//! with them.

use async_trait::async_trait;
use serde::Deserialize;
use tenantry_api::tenants::Tenant;
use tenantry_domain::operator::AuditContext;
use tenantry_domain::{Fault, TenantHostId, UserId};

use crate::event::Event;
use crate::import::rows::{Counts, Row, RowError};

/// The steps of an import. Call them in the order in which they are declared.
#[async_trait]
pub trait ImportStore: Send {
    /// Waits for any other import, and lifts the transaction's time limits.
    async fn begin(&mut self) -> Result<(), Fault>;

    async fn stage(&mut self, rows: &[Row]) -> Result<(), Fault>;

    /// Says whether any staged tenant has a parent.
    async fn has_nested_tenants(&mut self) -> Result<bool, Fault>;

    /// Compares the rows with each other and with the directory. Returns the first `max` errors,
    /// and how many there are in all.
    async fn validate(&mut self, max: i64) -> Result<(Vec<RowError>, u64), Fault>;

    async fn count(&mut self) -> Result<Counts, Fault>;

    /// Adds what is new. Returns false if someone else has added some of it since the validation.
    async fn apply(&mut self) -> Result<bool, Fault>;

    /// Returns the next batch of what was added, which is empty at the end.
    async fn next_added(&mut self) -> Result<Vec<AddedRow>, Fault>;

    /// Writes events before the commit, because an import has too many to hold in memory.
    async fn append_events(
        &mut self,
        audit_context: &AuditContext,
        events: &[Event],
    ) -> Result<(), Fault>;
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AddedRow {
    Tenant(Tenant),
    Role(TenantHostId, String),
    Account(UserId, String),
    Membership(TenantHostId, UserId),
    Assignment(TenantHostId, String, UserId),
}
