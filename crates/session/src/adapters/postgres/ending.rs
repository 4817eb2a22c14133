//! Ends sessions.

use sqlx::PgConnection;
use sqlx::types::ipnet::IpNet;
use tenantry_domain::Fault;
use tenantry_domain::grant::Source;
use tenantry_domain::operator::Actor;
use tenantry_domain::session::{EndReason, Session, SessionKey};
use tenantry_runtime::database::{Pool, fault};
use tenantry_runtime::telemetry::metrics;
use uuid::Uuid;

use super::{audit, session_key};
use crate::ports::{AuditEntry, Occasion};

pub(super) async fn end(
    pool: &Pool,
    session: &Session,
    reason: EndReason,
    cause: Option<AuditEntry<'_>>,
    occasion: Occasion<'_>,
) -> Result<(), Fault> {
    let mut tx = pool.begin().await.map_err(fault)?;
    // The login before the session, as everywhere, so that two logouts cannot deadlock.
    if let (EndReason::Logout, Some(login)) = (reason, session.login) {
        sqlx::query!("DELETE FROM browser_login_t WHERE login_id = $1", login.uuid())
            .execute(&mut *tx)
            .await
            .map_err(fault)?;
    }
    let active = sqlx::query!(
        "SELECT session_id FROM auth_session_t
         WHERE host_id = $1 AND session_id = $2 AND status = 'ACTIVE' FOR NO KEY UPDATE",
        session.key.tenant.uuid(),
        session.key.id.uuid(),
    );
    let active = active.map(|_| session.key).fetch_all(&mut *tx).await.map_err(fault)?;

    if let Some(cause) = cause {
        audit::insert(&mut *tx, cause, occasion).await?;
    }
    end_locked(&mut tx, &active, reason, None, occasion).await?;
    tx.commit().await.map_err(fault)?;
    if matches!(reason, EndReason::CodeReplay | EndReason::RefreshReplay) {
        metrics::replayed(reason);
    }
    Ok(())
}

/// Ends active sessions that an earlier statement has locked, so this one sees a token that was
/// stored during the wait. Commit straight after: the audit rows hold the revocation feed's lock.
pub(super) async fn end_locked(
    tx: &mut PgConnection,
    sessions: &[SessionKey],
    reason: EndReason,
    actor: Option<Actor>,
    occasion: Occasion<'_>,
) -> Result<(), Fault> {
    let (mut all, mut parents) = (sessions.to_vec(), 0);
    // One generation to a statement, so that each sees a child which was stored during a wait.
    while parents < all.len() {
        let ids: Vec<_> = all[parents..].iter().map(|key| key.id.uuid()).collect();
        parents = all.len();
        let children = sqlx::query!(
            "SELECT host_id, session_id FROM auth_session_t
             WHERE parent_session_id = ANY ($1) AND status = 'ACTIVE' ORDER BY session_id FOR NO KEY UPDATE",
            &ids,
        );
        let mut children = children
            .map(|row| session_key(row.host_id, row.session_id))
            .fetch_all(&mut *tx)
            .await
            .map_err(fault)?;
        children.retain(|child| !sessions.contains(child));
        all.extend(children);
    }
    mark_ended(tx, sessions, reason, actor, occasion).await?;
    // With no actor and no cause, because those are another tenant's business.
    let silently = Occasion { source: &Source::default(), ..occasion };
    mark_ended(tx, &all[sessions.len()..], EndReason::ParentEnded, None, silently).await
}

async fn mark_ended(
    tx: &mut PgConnection,
    sessions: &[SessionKey],
    reason: EndReason,
    actor: Option<Actor>,
    Occasion { source, now }: Occasion<'_>,
) -> Result<(), Fault> {
    if sessions.is_empty() {
        return Ok(());
    }
    let (hosts, ids): (Vec<Uuid>, Vec<Uuid>) =
        sessions.iter().map(|key| (key.tenant.uuid(), key.id.uuid())).unzip();
    let (status, event) = reason.outcome();
    sqlx::query!(
        "WITH chosen AS (
             SELECT * FROM unnest($1::uuid[], $2::uuid[]) AS k (host_id, session_id)
         ), codes AS (
             DELETE FROM auth_code_t c USING chosen
             WHERE c.host_id = chosen.host_id AND c.session_id = chosen.session_id
         ), tokens AS (
             DELETE FROM auth_refresh_token_t t USING chosen
             WHERE t.host_id = chosen.host_id AND t.session_id = chosen.session_id
         ), ended AS (
             UPDATE auth_session_t s
             SET status = $3, end_reason = $4, logout_ts = $6, update_ts = $6
             FROM chosen WHERE s.host_id = chosen.host_id AND s.session_id = chosen.session_id
             RETURNING s.*
         ), notices AS (
             INSERT INTO auth_session_notice_t (session_id, auth_host_id, host_id, due_ts)
             SELECT session_id, auth_host_id, host_id, $6
             FROM ended JOIN client_logout_v USING (auth_host_id, client_id) WHERE $10
             ON CONFLICT DO NOTHING
         )
         INSERT INTO auth_session_audit_t
             (audit_id, host_id, auth_host_id, session_id, user_id, client_id, provider_id,
              event_type, event_ts, ip_address, user_agent, result, metadata)
         SELECT gen_random_uuid(), host_id, auth_host_id, session_id, user_id, client_id,
                provider_id, $5, $6, $7, $8, 'SUCCESS',
                jsonb_strip_nulls(jsonb_build_object('reason', end_reason, 'actor', $9::jsonb))
         FROM ended",
        &hosts,
        &ids,
        status.as_str(),
        reason.as_str(),
        event.as_str(),
        now,
        source.address.map(IpNet::from),
        source.user_agent,
        serde_json::json!(actor),
        // A client knows what it has revoked, and a session that it left to expire is not in use.
        !matches!(reason, EndReason::ClientRevoked | EndReason::Expired),
    )
    .execute(tx)
    .await
    .map_err(fault)?;
    Ok(())
}
