//! Stores pending tenants, which are workspaces that nobody has named yet.

use tenantry_domain::clock::Time;
use tenantry_domain::{AuthHostId, Fault, Slug, TenantHostId, new_uuid};
use tenantry_runtime::database::{Pool, fault};

use crate::tenants::ports::PendingTenant;

pub(super) async fn find(
    pool: &Pool,
    master: AuthHostId,
    slug: &Slug,
    now: Time,
) -> Result<Option<TenantHostId>, Fault> {
    let found = sqlx::query_scalar!(
        "SELECT host_id FROM pending_tenant_t WHERE auth_host_id = $1 AND slug = $2 AND expires_ts > $3",
        master.uuid(),
        slug.as_str(),
        now,
    );
    Ok(found.fetch_optional(pool).await.map_err(fault)?.map(TenantHostId::from_uuid))
}

pub(super) async fn keep(
    pool: &Pool,
    master: AuthHostId,
    pending: PendingTenant<'_>,
    max: u32,
    now: Time,
) -> Result<TenantHostId, Fault> {
    let kept = sqlx::query_scalar!(
        "INSERT INTO pending_tenant_t AS p (auth_host_id, slug, host_id, held, expires_ts)
         VALUES ($1, $2, $3, $4, $5)
         ON CONFLICT (auth_host_id, slug) DO UPDATE
         SET host_id = CASE WHEN p.expires_ts > $6 THEN p.host_id ELSE $3 END,
             held = $4 OR (p.held AND p.expires_ts > $6),
             expires_ts = greatest(p.expires_ts, $5)
         RETURNING host_id",
        master.uuid(),
        pending.slug.as_str(),
        new_uuid(now),
        pending.held,
        pending.expires_at,
        now,
    );
    let id = kept.fetch_one(pool).await.map_err(fault)?;
    let trim = sqlx::query!(
        "DELETE FROM pending_tenant_t WHERE auth_host_id = $1 AND slug IN (
             SELECT slug FROM pending_tenant_t WHERE auth_host_id = $1
             ORDER BY held DESC, expires_ts DESC OFFSET $2)",
        master.uuid(),
        i64::from(max),
    );
    trim.execute(pool).await.map_err(fault)?;
    Ok(TenantHostId::from_uuid(id))
}

pub(super) async fn sweep(pool: &Pool, batch: u32, now: Time) -> Result<u64, Fault> {
    let swept = sqlx::query!(
        "DELETE FROM pending_tenant_t WHERE (auth_host_id, slug) IN (
             SELECT auth_host_id, slug FROM pending_tenant_t WHERE expires_ts <= $1
             LIMIT $2 FOR UPDATE SKIP LOCKED)",
        now,
        i64::from(batch),
    );
    Ok(swept.execute(pool).await.map_err(fault)?.rows_affected())
}
