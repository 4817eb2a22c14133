//! Ends sessions, along with their browser logins and the sessions that were derived from them.

use sqlx::PgConnection;
use sqlx::types::ipnet::IpNet;
use tenantry_domain::authority::{BrowserLogout, SessionEnd};
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::operator::Actor;
use tenantry_domain::session::{EndReason, Session, SessionKey};
use tenantry_domain::{Fault, LoginId, UserId};
use tenantry_runtime::database::{Pool, fault};
use tenantry_runtime::telemetry::metrics;
use uuid::Uuid;

use super::{audit, session_key};
use crate::ports::{AuditEntry, RequestContext};

pub(super) async fn end(
    pool: &Pool,
    session: &Session,
    end: SessionEnd,
    cause: Option<AuditEntry<'_>>,
    request_context: RequestContext<'_>,
) -> Result<(), Fault> {
    let mut tx = pool.begin().await.map_err(fault)?;
    // Every transaction locks the browser login before the session, so that two logouts cannot
    // deadlock.
    if let Some(login) = session.login {
        end_browser_login(&mut tx, login, session.user, end.browser_logout).await?;
    }
    let active = sqlx::query!(
        "SELECT session_id FROM auth_session_t
         WHERE host_id = $1 AND session_id = $2 AND status = 'ACTIVE' FOR NO KEY UPDATE",
        session.key.tenant.uuid(),
        session.key.id.uuid(),
    );
    let active = active.map(|_| session.key).fetch_all(&mut *tx).await.map_err(fault)?;

    if let Some(cause) = cause {
        audit::insert(&mut *tx, cause, request_context).await?;
    }
    end_locked(&mut tx, &active, end, None, request_context).await?;
    tx.commit().await.map_err(fault)?;
    if matches!(end.reason, EndReason::CodeReplay | EndReason::RefreshReplay) {
        metrics::replayed(end.reason);
    }
    Ok(())
}

/// Ends active sessions that the caller has already locked. The lock must come from an earlier
/// statement, so that this one sees a token that was stored during the wait for it.
///
/// Commit straight afterwards, because inserting the audit rows takes the revocation feed's lock.
pub(super) async fn end_locked(
    tx: &mut PgConnection,
    sessions: &[SessionKey],
    end: SessionEnd,
    actor: Option<Actor>,
    request_context: RequestContext<'_>,
) -> Result<(), Fault> {
    let derived = lock_derived(tx, sessions, end).await?;
    mark_ended(tx, sessions, end.reason, actor, request_context).await?;
    end_derived(tx, &derived, request_context).await
}

/// Finds and locks the active sessions that must end along with `sources`. These were created with
/// the tokens of `sources`, directly or through other sessions.
pub(super) async fn lock_derived(
    tx: &mut PgConnection,
    sources: &[SessionKey],
    end: SessionEnd,
) -> Result<Vec<SessionKey>, Fault> {
    let source_ids: Vec<_> = sources.iter().map(|key| key.id.uuid()).collect();
    let mut parents = source_ids.clone();
    let mut derived = Vec::new();
    // Each generation is read by its own statement, so that it sees a child which was stored during
    // the wait for a lock. A child that has logged out is followed too, because the devices that it
    // approved may still be active.
    while !parents.is_empty() {
        let children = sqlx::query!(
            r#"SELECT host_id, session_id, status = 'ACTIVE' AS "is_active!" FROM auth_session_t
               WHERE parent_session_id = ANY ($1) AND session_id <> ALL ($2)
                 AND ($3 OR status = 'ACTIVE' AND NOT outlives_logout)
               ORDER BY session_id FOR NO KEY UPDATE"#,
            &parents,
            &source_ids,
            end.ends_devices,
        );
        let children = children.fetch_all(&mut *tx).await.map_err(fault)?;
        parents = children.iter().map(|row| row.session_id).collect();
        let active = children.iter().filter(|row| row.is_active);
        derived.extend(active.map(|row| session_key(row.host_id, row.session_id)));
    }
    Ok(derived)
}

/// Ends derived sessions. Their audit rows name no actor and no cause, because those may belong to
/// another tenant.
pub(super) async fn end_derived(
    tx: &mut PgConnection,
    derived: &[SessionKey],
    request_context: RequestContext<'_>,
) -> Result<(), Fault> {
    let anonymous = RequestContext { origin: &RequestOrigin::default(), ..request_context };
    mark_ended(tx, derived, EndReason::ParentEnded, None, anonymous).await
}

async fn mark_ended(
    tx: &mut PgConnection,
    sessions: &[SessionKey],
    reason: EndReason,
    actor: Option<Actor>,
    RequestContext { origin, now }: RequestContext<'_>,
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
        origin.address.map(IpNet::from),
        origin.user_agent,
        serde_json::json!(actor),
        // This decides whether to send a back-channel logout. A client already knows what it has
        // revoked, and it is not using a session that it left to expire.
        !matches!(reason, EndReason::ClientRevoked | EndReason::Expired),
    )
    .execute(tx)
    .await
    .map_err(fault)?;
    Ok(())
}

pub(super) async fn end_browser_login(
    tx: &mut PgConnection,
    login: LoginId,
    user: UserId,
    logout: BrowserLogout,
) -> Result<(), Fault> {
    let statement = match logout {
        BrowserLogout::None => return Ok(()),
        BrowserLogout::Everywhere => sqlx::query!(
            "DELETE FROM browser_login_t WHERE login_id = $1 AND user_id = $2",
            login.uuid(),
            user.uuid(),
        ),
        BrowserLogout::InTenant(tenant) => sqlx::query!(
            "WITH confined AS (
                 DELETE FROM browser_login_t WHERE login_id = $1 AND user_id = $2 AND confined_host_id = $3
             )
             UPDATE browser_login_t SET logged_out_of = array_remove(logged_out_of, $3) || $3
             WHERE login_id = $1 AND user_id = $2 AND confined_host_id IS NULL",
            login.uuid(),
            user.uuid(),
            tenant.uuid(),
        ),
    };
    statement.execute(tx).await.map(drop).map_err(fault)
}
