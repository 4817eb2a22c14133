//! The transaction of a login.

use sqlx::types::ipnet::IpNet;
use sqlx::{PgConnection, PgExecutor};
use tenantry_domain::clock::Time;
use tenantry_domain::grant::{BrowserLogin, Proof};
use tenantry_domain::pkce::{self, Challenge};
use tenantry_domain::session::{AuditEvent, Session};
use tenantry_domain::{Fault, LoginId, new_uuid};
use tenantry_runtime::database::{Pool, fault};
use uuid::Uuid;

use super::{browsers, devices, loading};
use crate::ports::Opening;

pub(super) async fn open(pool: &Pool, opening: &Opening<'_>, now: Time) -> Result<bool, Fault> {
    let own_code = opening.code.digest();
    if let (Proof::Fresh { at, sign_on: None }, None) = (&opening.request.proof, &opening.device) {
        return insert(pool, opening, &own_code, (None, *at), now).await;
    }
    let mut tx = pool.begin().await.map_err(fault)?;
    let Some(authentication) = authenticate(&mut tx, opening, now).await? else {
        return Ok(false);
    };
    let code = match &opening.device {
        Some(user_code) => devices::approve(&mut tx, opening, user_code, now).await?,
        None => Some(own_code),
    };
    let Some(code) = code else { return Ok(false) };
    if !insert(&mut *tx, opening, &code, authentication, now).await? {
        return Ok(false);
    }
    tx.commit().await.map_err(fault)?;
    Ok(true)
}

/// Stores the session, reads it back as any check would, and undoes that.
pub(super) async fn rehearse(
    pool: &Pool,
    opening: &Opening<'_>,
    now: Time,
) -> Result<Option<Session>, Fault> {
    let mut tx = pool.begin().await.map_err(fault)?;
    insert(&mut *tx, opening, &opening.code.digest(), (None, now), now).await?;
    let loaded = loading::load(&mut *tx, vec![(opening.key, now)]).await?.pop();
    tx.rollback().await.map_err(fault)?;
    loaded.unwrap_or(Ok(None))
}

/// The browser login behind a session, if there is one, and the time of its proof.
type Authentication = (Option<Uuid>, Time);

/// Begins or confirms the browser login.
async fn authenticate(
    tx: &mut PgConnection,
    opening: &Opening<'_>,
    now: Time,
) -> Result<Option<Authentication>, Fault> {
    let (master, request) = (opening.origin.auth_host, opening.request);
    match &request.proof {
        Proof::Fresh { at, sign_on: None } => Ok(Some((None, *at))),
        Proof::Fresh { at, sign_on: Some(sign_on) } => {
            let login = BrowserLogin {
                id: LoginId::generate(now),
                user: request.user,
                authenticated_at: *at,
                method: request.method.clone(),
                confined_to: request.presenter.issuer.tenant().or(request.method.owner()),
            };
            let id =
                browsers::sign_on(tx, master, &login, sign_on, opening.login_expires_at).await?;
            Ok(Some((Some(id), *at)))
        }
        // The lock keeps the parent from ending before it can see this session.
        Proof::Exchange(parent) => sqlx::query!(
            r#"SELECT login_id, coalesce(authenticated_ts, login_ts) AS "at!" FROM auth_session_t
               WHERE session_id = $1 AND auth_host_id = $2 AND user_id = $3 AND status = 'ACTIVE'
               FOR SHARE"#,
            parent.uuid(),
            master.uuid(),
            request.user.uuid(),
        )
        .map(|row| (row.login_id, row.at))
        .fetch_optional(tx)
        .await
        .map_err(fault),
        Proof::SingleSignOn(login) => sqlx::query!(
            "SELECT login_id, authenticated_ts FROM browser_login_t
             WHERE login_id = $1 AND auth_host_id = $2 AND user_id = $3 AND expires_ts > $4
               AND (confined_host_id IS NULL OR confined_host_id = $5)
             FOR SHARE",
            login.uuid(),
            master.uuid(),
            request.user.uuid(),
            now,
            request.confined.then_some(request.tenant.uuid()),
        )
        .map(|row| (Some(row.login_id), row.authenticated_ts))
        .fetch_optional(tx)
        .await
        .map_err(fault),
    }
}

/// The session, its code and their audit rows, in one statement. The member's details are copied in
/// for those who read the tables. Tokens never come from the copy.
async fn insert(
    executor: impl PgExecutor<'_>,
    opening: &Opening<'_>,
    code_digest: &str,
    (login, authenticated_at): Authentication,
    now: Time,
) -> Result<bool, Fault> {
    let (request, origin) = (opening.request, &opening.origin);
    let parent =
        if let Proof::Exchange(parent) = request.proof { Some(parent.uuid()) } else { None };
    // A device outlives the browser that approved it.
    let login = login.filter(|_| opening.device.is_none());
    let inserted = sqlx::query!(
        "WITH session AS (
             INSERT INTO auth_session_t
                 (host_id, session_id, user_id, auth_host_id, provider_id, client_id, issuer_kind,
                  scope, confined, remember, login_id, authenticated_ts, login_ts, expires_ts, ends_ts,
                  ip_address, user_agent, method, parent_session_id, resource, user_type, entity_id, email, roles)
             SELECT m.host_id, $2, m.user_id, c.auth_host_id, c.provider_id, c.client_id, $7,
                    $8, $9, $10, $11, $12, $13, $14,
                    least($15, (SELECT min(ends_ts) FROM auth_session_t WHERE session_id = $19)),
                    $16, $17, $18, $19, $20, m.user_type, m.entity_id, left(m.email, 126),
                    (SELECT left(string_agg(e.name, ' ' ORDER BY e.name), 4096)
                     FROM entitlement_v e
                     WHERE e.host_id = $1 AND e.user_id = $3 AND e.kind = 'role'
                       AND e.valid_from <= $13 AND $13 < e.valid_until)
             FROM member_v m, client_v c
             WHERE m.host_id = $1 AND m.user_id = $3 AND m.password_changed_ts < $12
               AND c.auth_host_id = $4 AND c.provider_id = $5 AND c.client_id = $6
               AND coalesce(c.bound_host_id, $1) = $1
             RETURNING host_id, session_id, user_id, auth_host_id, provider_id, client_id, scope, remember,
                       user_type, entity_id, email, roles, ip_address, user_agent
         ), code AS (
             INSERT INTO auth_code_t
                 (auth_code, hashed, host_id, session_id, user_id, auth_host_id, provider_id, client_id,
                  scope, remember, user_type, entity_id, email, roles,
                  redirect_uri, code_challenge, challenge_method, nonce, update_ts)
             SELECT $21, true, host_id, session_id, user_id, auth_host_id, provider_id, client_id,
                    scope, CASE WHEN remember THEN 'Y' ELSE 'N' END,
                    coalesce(user_type, ''), coalesce(entity_id, ''), email, roles,
                    $22, $23, $24, $25, $13
             FROM session
         )
         INSERT INTO auth_session_audit_t
             (audit_id, host_id, auth_host_id, session_id, user_id, client_id, provider_id,
              event_type, event_ts, ip_address, user_agent, result)
         SELECT event.id, host_id, auth_host_id, session_id, user_id, client_id, provider_id,
                event.type, $13, ip_address, user_agent, 'SUCCESS'
         FROM session, (VALUES (1, $26::uuid, $27::text), (2, $28, $29)) AS event (place, id, type)
         ORDER BY place",
        opening.key.tenant.uuid(),
        opening.key.id.uuid(),
        request.user.uuid(),
        origin.auth_host.uuid(),
        origin.provider.as_str(),
        origin.client.uuid(),
        origin.issuer.as_str(),
        request.scope.to_string(),
        request.confined,
        request.remember,
        login,
        authenticated_at,
        now,
        opening.code_expires_at,
        opening.ends_at,
        request.presenter.source.address.map(IpNet::from),
        request.presenter.source.user_agent,
        request.method.to_string(),
        parent,
        request.resource,
        code_digest,
        request.redirect_uri,
        request.challenge.as_ref().map(Challenge::as_str),
        request.challenge.as_ref().map(|_| pkce::METHOD),
        request.nonce,
        new_uuid(now),
        AuditEvent::LoginSucceeded.as_str(),
        new_uuid(now),
        AuditEvent::CodeIssued.as_str(),
    )
    .execute(executor)
    .await
    .map_err(fault)?;
    Ok(inserted.rows_affected() > 0)
}
