//! The store, on PostgreSQL. Deleting marks a row inactive, because the audit refers to it.

mod accounts;
mod entitlements;
mod events;
mod memberships;
mod operators;
mod tenants;

use async_trait::async_trait;
use sqlx::{PgPool, PgTransaction};
use tenantry_api::audit::{self, Position};
use tenantry_api::paging::Window;
use tenantry_domain::revocation::Revocation;
use tenantry_domain::{AuthHostId, Fault, TenantHostId};
use tenantry_runtime::database::{Outbox, fault};

use crate::event::{Event, Stamp};
use crate::ports::{Store, Transaction};

const OUTBOX: Outbox = Outbox("directory_outbox_t");

pub struct Postgres {
    pool: PgPool,
}

impl Postgres {
    pub fn new(pool: PgPool) -> Self {
        Self { pool }
    }
}

#[async_trait]
impl Store for Postgres {
    async fn begin(&self, master: AuthHostId) -> Result<Box<dyn Transaction>, Fault> {
        Ok(Box::new(Work { tx: self.pool.begin().await.map_err(fault)?, master }))
    }

    async fn pending_orders(&self) -> Result<Vec<(i64, Revocation)>, Fault> {
        OUTBOX.pending(&self.pool).await
    }

    async fn remove_order(&self, id: i64) -> Result<(), Fault> {
        OUTBOX.remove(&self.pool, id).await
    }
}

struct Work {
    tx: PgTransaction<'static>,
    master: AuthHostId,
}

#[async_trait]
impl Transaction for Work {
    async fn events(
        &mut self,
        tenant: Option<TenantHostId>,
        window: &Window<Position>,
    ) -> Result<Vec<audit::Event>, Fault> {
        events::list(&mut self.tx, self.master, tenant, window).await
    }

    async fn order(&mut self, order: &Revocation) -> Result<(), Fault> {
        OUTBOX.add(&mut self.tx, order).await
    }

    async fn commit(mut self: Box<Self>, stamp: &Stamp, events: &[Event]) -> Result<(), Fault> {
        for event in events {
            events::append(&mut self.tx, stamp, event).await?;
        }
        self.tx.commit().await.map_err(fault)
    }
}
