//! Adds tenants, accounts and memberships in bulk, in one transaction.
//!
//! It only adds. What exists stays as it is and what has been removed stays removed, so a repeat
//! undoes nothing that has happened since.

use serde_json::json;
use tenantry_api::entitlements::EntitlementKind;
use tenantry_domain::api_error::ApiErrorCode;
use tenantry_domain::clock::TimeDelta;
use tenantry_domain::operator::AuditContext;
use tenantry_domain::{AuthHostId, Fault};

use super::ApiResult;
use super::change::Change;
use crate::event::{Event, Verb};
use crate::import::{Cells, Counts, Flaw, Row};
use crate::ports::{Made, Store};

const BATCH: usize = 2000;

/// Dropping it undoes it.
pub struct Import {
    change: Change,
    waiting: Vec<Row>,
}

/// An import in which no row has a flaw.
pub struct Plan {
    change: Change,
    pub counts: Counts,
}

impl Import {
    pub async fn begin(store: &dyn Store, audit_context: AuditContext) -> ApiResult<Self> {
        let mut change = Change::begin(store, audit_context).await?;
        let missing = || {
            ApiErrorCode::Conflict
                .because("there is no master host: run `tenantry bootstrap` first")
        };
        change.tx.tenant(change.audit_context.master.as_tenant()).await?.ok_or_else(missing)?;
        change.tx.begin_import().await?;
        Ok(Self { change, waiting: Vec::new() })
    }

    /// Gives the row's flaw, if it has one by itself.
    pub async fn add(&mut self, cells: Cells) -> Result<Option<Flaw>, Fault> {
        match cells.into_row(self.change.audit_context.now) {
            Ok(row) => self.waiting.push(row),
            Err(flaw) => return Ok(Some(flaw)),
        }
        if self.waiting.len() == BATCH {
            self.change.tx.stage(&std::mem::take(&mut self.waiting)).await?;
        }
        Ok(None)
    }

    /// Or gives the first `most` flaws, and the number of them all. A dry plan locks no tenant, and
    /// is only for its counts.
    pub async fn plan(
        self,
        most: u16,
        is_dry: bool,
    ) -> Result<Result<Plan, (Vec<Flaw>, u64)>, Fault> {
        let Self { mut change, waiting } = self;
        change.tx.stage(&waiting).await?;
        if !is_dry && change.tx.import_nests().await? {
            change.tx.lock_tree().await?;
        }
        let (flaws, count) = change.tx.plan_import(most.into()).await?;
        if count > 0 {
            return Ok(Err((flaws, count)));
        }
        Ok(Ok(Plan { counts: change.tx.count_import().await?, change }))
    }
}

impl Plan {
    /// How many events [`Self::carry_out`] writes, but for those of new roles.
    pub fn size(&self) -> u64 {
        let Counts { tenants, users, memberships, roles } = self.counts;
        tenants.new + users.new + memberships.new + roles.new
    }

    /// `progress` hears of each batch of events, in the measure of [`Self::size`].
    pub async fn carry_out(self, progress: impl Fn(u64)) -> ApiResult<()> {
        let mut change = self.change;
        if !change.tx.apply_import().await? {
            let message = "someone has just added one of these tenants or users: run it again";
            return Err(ApiErrorCode::Conflict.because(message).into());
        }
        loop {
            let made = change.tx.next_made().await?;
            if made.is_empty() {
                return change.commit().await;
            }
            progress(made.iter().filter(|made| !matches!(made, Made::Role(..))).count() as u64);
            let events: Vec<_> =
                made.into_iter().map(|made| event(change.audit_context.master, made)).collect();
            change.tx.append(&change.audit_context, &events).await?;
            // A page of the audit sorts all the events that share a time.
            change.audit_context.now += TimeDelta::microseconds(1);
        }
    }
}

fn event(master: AuthHostId, made: Made) -> Event {
    let verb = Verb::Created;
    match made {
        Made::Tenant(tenant) => Event::host(verb, tenant.id, json!(tenant)),
        Made::Role(tenant, role) => Event::definition(verb, EntitlementKind::Role, tenant, &role),
        Made::Account(user, email) => Event::account(verb, master, user, json!({ "email": email })),
        Made::Membership(tenant, user) => Event::membership(verb, tenant, user),
        Made::Assignment(tenant, role, user) => {
            Event::assignment(verb, EntitlementKind::Role, tenant, &role, user)
        }
    }
}
