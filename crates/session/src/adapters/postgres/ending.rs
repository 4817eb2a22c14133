//! Ends sessions: one on request, or a batch that has expired.

use sqlx::types::ipnet::IpNet;
use sqlx::{PgConnection, PgPool};
use tenantry_domain::clock::Time;
use tenantry_domain::grant::Source;
use tenantry_domain::session::{EndReason, Lifetimes, Session, SessionKey};
use tenantry_domain::{AuthHostId, Fault};
use tenantry_runtime::database::fault;
use uuid::Uuid;

use super::{audit, session_key};
use crate::ports::{AuditEntry, Occasion};

pub(super) async fn end(
    pool: &PgPool,
    session: &Session,
    reason: EndReason,
    cause: Option<AuditEntry<'_>>,
    occasion: Occasion<'_>,
) -> Result<(), Fault> {
    let mut tx = pool.begin().await.map_err(fault)?;
    if let Some(cause) = cause {
        audit::insert(&mut *tx, cause, occasion).await?;
    }
    end_all(&mut tx, &[session.key], reason, occasion).await?;
    if let (EndReason::Logout, Some(login)) = (reason, session.login) {
        sqlx::query!("DELETE FROM browser_login_t WHERE login_id = $1", login.uuid())
            .execute(&mut *tx)
            .await
            .map_err(fault)?;
    }
    tx.commit().await.map_err(fault)
}

async fn end_all(
    tx: &mut PgConnection,
    sessions: &[SessionKey],
    reason: EndReason,
    Occasion { source, now }: Occasion<'_>,
) -> Result<(), Fault> {
    let (hosts, ids): (Vec<Uuid>, Vec<Uuid>) =
        sessions.iter().map(|key| (key.tenant.uuid(), key.id.uuid())).unzip();
    let (status, event) = reason.outcome();
    sqlx::query!(
        "WITH ended AS (
             UPDATE auth_session_t s
             SET status = $3, end_reason = $4, logout_ts = $6, update_ts = $6
             FROM unnest($1::uuid[], $2::uuid[]) AS chosen (host_id, session_id)
             WHERE s.host_id = chosen.host_id AND s.session_id = chosen.session_id
               AND s.status = 'ACTIVE'
             RETURNING s.*
         )
         INSERT INTO auth_session_audit_t
             (audit_id, host_id, auth_host_id, session_id, user_id, client_id, provider_id,
              event_type, event_ts, ip_address, user_agent, result, metadata)
         SELECT gen_random_uuid(), host_id, auth_host_id, session_id, user_id, client_id,
                provider_id, $5, $6, $7, $8, 'SUCCESS', jsonb_build_object('reason', end_reason)
         FROM ended",
        &hosts,
        &ids,
        status.as_str(),
        reason.as_str(),
        event.as_str(),
        now,
        source.address.map(IpNet::from),
        source.user_agent,
    )
    .execute(&mut *tx)
    .await
    .map_err(fault)?;

    // A statement of its own, so that it sees a token that was stored while we waited for the lock.
    sqlx::query!(
        "WITH chosen AS (SELECT * FROM unnest($1::uuid[], $2::uuid[]) AS k (host_id, session_id)),
              codes AS (DELETE FROM auth_code_t c USING chosen
                        WHERE c.host_id = chosen.host_id AND c.session_id = chosen.session_id)
         DELETE FROM auth_refresh_token_t t USING chosen
         WHERE t.host_id = chosen.host_id AND t.session_id = chosen.session_id",
        &hosts,
        &ids,
    )
    .execute(tx)
    .await
    .map_err(fault)?;
    Ok(())
}

/// Replicas skip each other's rows, so any number of them can sweep at once.
pub(super) async fn sweep(
    pool: &PgPool,
    master: AuthHostId,
    lifetimes: &Lifetimes,
    batch: u32,
    now: Time,
) -> Result<u64, Fault> {
    let (master, batch) = (master.uuid(), i64::from(batch));

    let mut tx = pool.begin().await.map_err(fault)?;
    let expired = sqlx::query!(
        "SELECT host_id, session_id FROM auth_session_t
         WHERE auth_host_id = $1 AND status = 'ACTIVE'
           AND (expires_ts <= $2
                OR expires_ts IS NULL AND coalesce(last_refresh_ts, login_ts) <= $3)
         LIMIT $4 FOR NO KEY UPDATE SKIP LOCKED",
        master,
        now,
        now - lifetimes.idle,
        batch,
    )
    .map(|row| session_key(row.host_id, row.session_id))
    .fetch_all(&mut *tx)
    .await
    .map_err(fault)?;
    let occasion = Occasion { source: &Source::default(), now };
    end_all(&mut tx, &expired, EndReason::Expired, occasion).await?;
    tx.commit().await.map_err(fault)?;

    let codes = sqlx::query!(
        "DELETE FROM auth_code_t WHERE auth_code IN (
             SELECT auth_code FROM auth_code_t WHERE auth_host_id = $1 AND update_ts <= $2
             LIMIT $3 FOR UPDATE SKIP LOCKED)",
        master,
        now - lifetimes.code,
        batch,
    )
    .execute(pool)
    .await
    .map_err(fault)?;

    let logins = sqlx::query!(
        "DELETE FROM browser_login_t WHERE login_id IN (
             SELECT login_id FROM browser_login_t WHERE auth_host_id = $1 AND expires_ts <= $2
             LIMIT $3 FOR UPDATE SKIP LOCKED)",
        master,
        now,
        batch,
    )
    .execute(pool)
    .await
    .map_err(fault)?;

    Ok((expired.len() as u64).max(codes.rows_affected()).max(logins.rows_affected()))
}
