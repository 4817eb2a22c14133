//! The store, on PostgreSQL. Deleting marks a row inactive, because the audit refers to it.

mod accounts;
mod brands;
mod domains;
mod entitlements;
mod events;
mod identities;
mod imports;
mod invitations;
mod links;
mod mail;
mod memberships;
mod operators;
mod pending;
mod providers;
mod tenants;

use async_trait::async_trait;
use sqlx::{PgExecutor, PgTransaction};
use tenantry_api::audit::{self, AuditCursor};
use tenantry_api::paging::Pagination;
use tenantry_crypto::Digest;
use tenantry_domain::clock::Time;
use tenantry_domain::operator::AuditContext;
use tenantry_domain::revocation::RevocationCommand;
use tenantry_domain::{AuthHostId, Fault, Slug, TenantHostId};
use tenantry_runtime::database::{OutboxTable, Pool, fault, is_upgrade_finished, portal_owns};

use crate::event::Event;
use crate::ports::{Pending, QueuedMail, Store, Transaction};

pub const OUTBOX: OutboxTable = OutboxTable("directory_outbox_t");

pub struct Postgres {
    pool: Pool,
}

impl Postgres {
    pub fn new(pool: Pool) -> Self {
        Self { pool }
    }
}

#[async_trait]
impl Store for Postgres {
    async fn portal_owns(&self) -> Result<bool, Fault> {
        portal_owns(&self.pool).await
    }

    async fn begin(&self, master: AuthHostId) -> Result<Box<dyn Transaction>, Fault> {
        Ok(Box::new(Work { tx: self.pool.begin().await.map_err(fault)?, master }))
    }

    async fn count(&self, bucket: Digest, now: Time, until: Time) -> Result<u32, Fault> {
        count(&self.pool, bucket, now, until).await
    }

    async fn pending_tenant(
        &self,
        master: AuthHostId,
        slug: &Slug,
        now: Time,
    ) -> Result<Option<TenantHostId>, Fault> {
        pending::find(&self.pool, master, slug, now).await
    }

    async fn keep_pending(
        &self,
        master: AuthHostId,
        pending: Pending<'_>,
        most: u32,
        now: Time,
    ) -> Result<TenantHostId, Fault> {
        pending::keep(&self.pool, master, pending, most, now).await
    }

    async fn lease_mail(
        &self,
        master: AuthHostId,
        now: Time,
        until: Time,
    ) -> Result<Option<QueuedMail>, Fault> {
        mail::lease(&self.pool, master, now, until).await
    }

    async fn settle_mail(&self, id: i64, retry_at: Option<Time>) -> Result<(), Fault> {
        mail::settle(&self.pool, id, retry_at).await
    }

    async fn sweep(&self, batch: u32, now: Time) -> Result<u64, Fault> {
        let tenants = pending::sweep(&self.pool, batch, now).await?;
        Ok(tenants.max(links::sweep(&self.pool, batch, now).await?))
    }
}

async fn count(
    executor: impl PgExecutor<'_>,
    bucket: Digest,
    now: Time,
    until: Time,
) -> Result<u32, Fault> {
    let count = sqlx::query_scalar!(
        "INSERT INTO login_throttle_t AS t (bucket, failures, expires_ts) VALUES ($1, 1, $3)
             ON CONFLICT (bucket) DO UPDATE
             SET failures = CASE WHEN t.expires_ts > $2 THEN t.failures + 1 ELSE 1 END,
                 expires_ts = CASE WHEN t.expires_ts > $2 THEN t.expires_ts ELSE $3 END
             RETURNING failures",
        bucket.to_vec(),
        now,
        until,
    );
    count.fetch_one(executor).await.map(i32::unsigned_abs).map_err(fault)
}

/// The nil UUID stands for the platform.
fn owner_id(owner: Option<TenantHostId>) -> uuid::Uuid {
    owner.map(TenantHostId::uuid).unwrap_or_default()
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
        pagination: &Pagination<AuditCursor>,
    ) -> Result<Vec<audit::Event>, Fault> {
        events::list(&mut self.tx, self.master, tenant, pagination).await
    }

    async fn queue_revocation(&mut self, command: &RevocationCommand) -> Result<(), Fault> {
        OUTBOX.add(&mut self.tx, command).await
    }

    async fn count(&mut self, bucket: Digest, now: Time, until: Time) -> Result<u32, Fault> {
        count(&mut *self.tx, bucket, now, until).await
    }

    async fn is_upgrade_finished(&mut self) -> Result<bool, Fault> {
        is_upgrade_finished(&mut *self.tx).await
    }

    async fn queue_mail(&mut self, sealed: &str, now: Time) -> Result<(), Fault> {
        mail::queue(&mut self.tx, self.master, sealed, now).await
    }

    async fn commit(
        mut self: Box<Self>,
        audit_context: &AuditContext,
        events: &[Event],
    ) -> Result<(), Fault> {
        events::append(&mut self.tx, audit_context, events).await?;
        self.tx.commit().await.map_err(fault)
    }
}
