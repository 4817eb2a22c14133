//! Reads sessions, joined with the views that the other services publish.

use async_trait::async_trait;
use sqlx::types::Json;
use tenantry_domain::claims::ExtraClaims;
use tenantry_domain::clock::Time;
use tenantry_domain::credential::Ticket;
use tenantry_domain::grant::{BrowserLogin, WorkspaceLogin};
use tenantry_domain::issuer::{IssuerKind, Origin};
use tenantry_domain::member::{Entitlements, Member};
use tenantry_domain::revocation::Revocation;
use tenantry_domain::scope::Scope;
use tenantry_domain::session::{EndReason, Lifetimes, Session, SessionKey, Status};
use tenantry_domain::{AuthHostId, ClientId, Fault, LoginId, UserId};
use tenantry_runtime::database::{column, fault};

use super::{Postgres, browsers, ending, opening, revoking, sweeping};
use crate::ports::{AuditEntry, Occasion, Opening, Sessions};

type Address = Json<std::collections::BTreeMap<String, String>>;
/// Kind, name and value.
type Granted = Json<Vec<(String, String, Option<String>)>>;

#[async_trait]
impl Sessions for Postgres {
    async fn open(&self, opening: &Opening<'_>, now: Time) -> Result<bool, Fault> {
        opening::open(&self.pool, opening, now).await
    }

    async fn load(&self, key: SessionKey, now: Time) -> Result<Option<Session>, Fault> {
        let row = sqlx::query!(
            r#"SELECT s.auth_host_id, s.provider_id, s.client_id, s.issuer_kind, s.user_id, s.status,
                      s.scope, s.confined, s.remember, s.login_id, s.login_ts, s.authenticated_ts,
                      s.last_refresh_ts, s.expires_ts, s.ends_ts, s.method, s.custom_claim, s.resource,
                      m.email AS "email?", m.first_name, m.last_name, m.user_type, m.entity_id,
                      m.admin_of AS "admin_of?", m.phone_number, m.postal_address AS "address?: Address",
                      s.parent_session_id IS NULL OR EXISTS (
                          SELECT FROM live_session_v
                          WHERE session_id = s.parent_session_id) AS "parent_lives!",
                      (SELECT json_agg(json_build_array(e.kind, e.name, e.value))
                       FROM entitlement_v e
                       WHERE e.host_id = $1 AND e.user_id = s.user_id
                         AND e.valid_from <= $3 AND $3 < e.valid_until) AS "granted: Granted",
                      c.scope AS "client_scope?", c.bound_host_id
               FROM auth_session_t s
               LEFT JOIN LATERAL (SELECT * FROM client_v
                                  WHERE auth_host_id = s.auth_host_id AND provider_id = s.provider_id
                                    AND client_id = s.client_id
                                    AND coalesce(bound_host_id, $1) = $1 LIMIT 1) c ON true
               LEFT JOIN LATERAL (SELECT * FROM member_v
                                  WHERE host_id = $1 AND user_id = s.user_id
                                    AND password_changed_ts < coalesce(s.authenticated_ts, s.login_ts)
                                  LIMIT 1) m ON true
               WHERE s.host_id = $1 AND s.session_id = $2"#,
            key.tenant.uuid(),
            key.id.uuid(),
            now,
        )
        .fetch_optional(&self.pool)
        .await
        .map_err(fault)?;
        let Some(row) = row else { return Ok(None) };

        let user = UserId::from_uuid(row.user_id);
        Ok(Some(Session {
            key,
            origin: Origin {
                auth_host: AuthHostId::from_uuid(row.auth_host_id),
                provider: column("provider_id", &row.provider_id)?,
                client: ClientId::from_uuid(row.client_id),
                issuer: IssuerKind::from_stored(&row.issuer_kind, key.tenant)
                    .ok_or_else(|| Fault::internal("a session has an unknown issuer_kind"))?,
            },
            user,
            // The column has no constraint, and a word that we do not know is not ACTIVE.
            status: row.status.parse().ok().filter(|_| row.parent_lives).unwrap_or(Status::Revoked),
            // An adopted session with none has all of its client's.
            scope: Scope::from_stored(
                row.scope.as_ref().or(row.client_scope.as_ref()).map_or("", String::as_str),
            ),
            // The client may have been bound since the login.
            confined: row.confined || row.bound_host_id.is_some(),
            remember: row.remember,
            login: row.login_id.map(LoginId::from_uuid),
            method: column("method", &row.method)?,
            resource: row.resource,
            extra_claims: ExtraClaims::from_stored(row.custom_claim.as_deref()).unwrap_or_default(),
            authenticated_at: row.authenticated_ts.unwrap_or(row.login_ts),
            last_used_at: row.last_refresh_ts.unwrap_or(row.login_ts),
            expires_at: row.expires_ts,
            ends_at: row.ends_ts,
            member: row.email.map(|email| Member {
                user,
                tenant: key.tenant,
                email,
                first_name: row.first_name,
                last_name: row.last_name,
                phone_number: row.phone_number,
                address: row.address.unwrap_or_default().0,
                user_type: row.user_type,
                entity_id: row.entity_id,
                platform_admin: row.admin_of == Some(row.auth_host_id),
                entitlements: entitlements(row.granted),
            }),
            client_scope: row.client_scope.as_deref().map(Scope::from_stored),
        }))
    }

    async fn browser_login(
        &self,
        master: AuthHostId,
        cookie: &Ticket,
        now: Time,
    ) -> Result<Option<BrowserLogin>, Fault> {
        browsers::find(&self.pool, master, cookie, now).await
    }

    async fn open_workspace_login(
        &self,
        master: AuthHostId,
        login: &WorkspaceLogin,
        expires_at: Time,
        now: Time,
    ) -> Result<(), Fault> {
        browsers::open_at_workspace(&self.pool, master, login, expires_at, now).await
    }

    async fn log_out_browser(
        &self,
        master: AuthHostId,
        user: UserId,
        login: LoginId,
        occasion: Occasion<'_>,
    ) -> Result<(), Fault> {
        browsers::log_out(&self.pool, master, user, login, occasion).await
    }

    async fn close_browser_login(
        &self,
        master: AuthHostId,
        cookie: &Ticket,
        occasion: Occasion<'_>,
    ) -> Result<(), Fault> {
        browsers::close(&self.pool, master, cookie, occasion).await
    }

    async fn end(
        &self,
        session: &Session,
        reason: EndReason,
        cause: Option<AuditEntry<'_>>,
        occasion: Occasion<'_>,
    ) -> Result<(), Fault> {
        ending::end(&self.pool, session, reason, cause, occasion).await
    }

    async fn revoke(
        &self,
        order: &Revocation,
        batch: u32,
        occasion: Occasion<'_>,
    ) -> Result<u64, Fault> {
        revoking::revoke(&self.pool, order, batch, occasion).await
    }

    async fn sweep(
        &self,
        master: AuthHostId,
        lifetimes: &Lifetimes,
        batch: u32,
        now: Time,
    ) -> Result<u64, Fault> {
        sweeping::sweep(&self.pool, master, lifetimes, batch, now).await
    }
}

fn entitlements(granted: Option<Granted>) -> Entitlements {
    let mut all = Entitlements::default();
    for (kind, name, value) in granted.map(|json| json.0).unwrap_or_default() {
        match (kind.as_str(), value) {
            ("role", _) => all.roles.push(name),
            ("group", _) => all.groups.push(name),
            ("position", _) => all.positions.push(name),
            ("attribute", Some(value)) => all.attributes.push((name, value)),
            _ => {}
        }
    }
    all.normalised()
}
