//! Writes audit rows. A row names both the master host and the tenant, and holds tokens only as
//! digests.

use sqlx::PgExecutor;
use sqlx::types::ipnet::IpNet;
use tenantry_domain::credential::RefreshToken;
use tenantry_domain::{Fault, SessionId, TenantHostId, UserId, new_uuid};
use tenantry_runtime::database::fault;

use crate::ports::{AuditEntry, RequestContext};

pub(super) async fn insert(
    executor: impl PgExecutor<'_>,
    entry: AuditEntry<'_>,
    RequestContext { origin, now }: RequestContext<'_>,
) -> Result<(), Fault> {
    sqlx::query!(
        "INSERT INTO auth_session_audit_t
             (audit_id, host_id, auth_host_id, session_id, user_id, client_id, provider_id,
              event_type, event_ts, ip_address, user_agent, old_refresh_token_id,
              new_refresh_token_id, result, failure_reason, counted_host_id)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16)",
        new_uuid(now),
        entry.tenant.uuid(),
        entry.master.uuid(),
        entry.session.map(SessionId::uuid),
        entry.user.map(UserId::uuid),
        entry.client.map(|(_, client)| client.uuid()),
        entry.client.map(|(provider, _)| provider.as_str()),
        entry.event.as_str(),
        now,
        origin.address.map(IpNet::from),
        origin.user_agent,
        entry.old_token.map(RefreshToken::digest),
        entry.new_token.map(RefreshToken::digest),
        if entry.failure.is_some() { "FAILURE" } else { "SUCCESS" },
        entry.failure.map(|failure| [failure]
            .into_iter()
            .chain(entry.explanation)
            .collect::<Vec<_>>()
            .join(": ")),
        entry.counted_for.map(TenantHostId::uuid),
    )
    .execute(executor)
    .await
    .map_err(fault)?;
    Ok(())
}
