//! A bulk import. Its rows wait in the database, so that memory does not grow with them.

use async_trait::async_trait;
use serde::Deserialize;
use tenantry_api::tenants::Tenant;
use tenantry_domain::operator::AuditContext;
use tenantry_domain::{Fault, TenantHostId, UserId};

use crate::event::Event;
use crate::import::{Counts, Flaw, Row};

/// Call these in their order.
#[async_trait]
pub trait Imports {
    /// Waits for any other import, and lifts the transaction's time limits.
    async fn begin_import(&mut self) -> Result<(), Fault>;

    async fn stage(&mut self, rows: &[Row]) -> Result<(), Fault>;

    /// Whether a staged tenant has a parent.
    async fn import_nests(&mut self) -> Result<bool, Fault>;

    /// Compares the rows with each other and with the directory. Gives the first `most` flaws, and
    /// the number of them all.
    async fn plan_import(&mut self, most: i64) -> Result<(Vec<Flaw>, u64), Fault>;

    async fn count_import(&mut self) -> Result<Counts, Fault>;

    /// Adds what is new. False if someone else has added some of it since the plan.
    async fn apply_import(&mut self) -> Result<bool, Fault>;

    /// The next of what has been added, or nothing at the end.
    async fn next_made(&mut self) -> Result<Vec<Made>, Fault>;

    /// For events that are too many to hold until the commit.
    async fn append(&mut self, audit_context: &AuditContext, events: &[Event])
    -> Result<(), Fault>;
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Made {
    Tenant(Tenant),
    Role(TenantHostId, String),
    Account(UserId, String),
    Membership(TenantHostId, UserId),
    Assignment(TenantHostId, String, UserId),
}
