//! Browsers' single sign-on.

use async_trait::async_trait;
use sqlx::PgConnection;
use tenantry_domain::clock::Time;
use tenantry_domain::credential::Ticket;
use tenantry_domain::grant::{BrowserLogin, PageLogin, SignOn};
use tenantry_domain::session::{AuditEvent, EndReason};
use tenantry_domain::{AuthHostId, Fault, LoginId, TenantHostId, UserId};
use tenantry_runtime::database::{column, fault};
use uuid::Uuid;

use super::ending::end_locked;
use super::{Postgres, audit, session_key};
use crate::ports::{AuditEntry, Browsers, Occasion};

#[async_trait]
impl Browsers for Postgres {
    async fn browser_login(
        &self,
        master: AuthHostId,
        cookie: &Ticket,
        now: Time,
    ) -> Result<Option<BrowserLogin>, Fault> {
        let row = sqlx::query!(
        "SELECT login_id, user_id, authenticated_ts, method, confined_host_id
         FROM browser_login_t l
         WHERE cookie_digest = $1 AND auth_host_id = $2 AND expires_ts > $3
           AND authenticated_ts > (SELECT password_changed_ts FROM account_v WHERE user_id = l.user_id)",
        cookie.digest().to_vec(),
        master.uuid(),
        now,
    );
        let Some(row) = row.fetch_optional(&self.pool).await.map_err(fault)? else {
            return Ok(None);
        };
        Ok(Some(BrowserLogin {
            id: LoginId::from_uuid(row.login_id),
            user: UserId::from_uuid(row.user_id),
            authenticated_at: row.authenticated_ts,
            method: column("method", &row.method)?,
            confined_to: row.confined_host_id.map(TenantHostId::from_uuid),
        }))
    }

    async fn open_page_login(
        &self,
        master: AuthHostId,
        request: &PageLogin,
        expires_at: Time,
        now: Time,
    ) -> Result<(), Fault> {
        let login = BrowserLogin {
            id: LoginId::generate(now),
            user: request.user,
            authenticated_at: request.proved_at,
            method: request.method.clone(),
            confined_to: request.confined_to,
        };
        let mut tx = self.pool.begin().await.map_err(fault)?;
        sign_on(&mut tx, master, &login, &request.sign_on, expires_at).await?;
        let occasion = Occasion { source: &request.source, now };
        record(&mut tx, AuditEvent::LoginSucceeded, master, &login, occasion).await?;
        tx.commit().await.map_err(fault)
    }

    async fn close_browser_login(
        &self,
        master: AuthHostId,
        cookie: &Ticket,
        occasion: Occasion<'_>,
    ) -> Result<(), Fault> {
        let Some(login) = self.browser_login(master, cookie, occasion.now).await? else {
            return Ok(());
        };
        let mut tx = self.pool.begin().await.map_err(fault)?;
        let delete =
            sqlx::query!("DELETE FROM browser_login_t WHERE login_id = $1", login.id.uuid());
        delete.execute(&mut *tx).await.map_err(fault)?;
        record(&mut tx, AuditEvent::BrowserLogout, master, &login, occasion).await?;
        tx.commit().await.map_err(fault)
    }

    async fn log_out_browser(
        &self,
        master: AuthHostId,
        user: UserId,
        login: LoginId,
        occasion: Occasion<'_>,
    ) -> Result<(), Fault> {
        let (master, user, login) = (master.uuid(), user.uuid(), login.uuid());
        let mut tx = self.pool.begin().await.map_err(fault)?;
        let delete = sqlx::query!(
            "DELETE FROM browser_login_t WHERE auth_host_id = $1 AND user_id = $2 AND login_id = $3",
            master,
            user,
            login
        );
        delete.execute(&mut *tx).await.map_err(fault)?;
        let begun = sqlx::query!(
            "SELECT host_id, session_id FROM auth_session_t
         WHERE auth_host_id = $1 AND user_id = $2 AND login_id = $3 AND status = 'ACTIVE'
         ORDER BY session_id FOR NO KEY UPDATE",
            master,
            user,
            login,
        );
        let begun = begun
            .map(|row| session_key(row.host_id, row.session_id))
            .fetch_all(&mut *tx)
            .await
            .map_err(fault)?;
        end_locked(&mut tx, &begun, EndReason::Logout, None, occasion).await?;
        tx.commit().await.map_err(fault)
    }
}

/// Gives the login's id, which is the replaced login's if that was the same person's.
pub(super) async fn sign_on(
    tx: &mut PgConnection,
    master: AuthHostId,
    login: &BrowserLogin,
    SignOn { cookie, replaces }: &SignOn,
    expires_at: Time,
) -> Result<Uuid, Fault> {
    let insert = sqlx::query_scalar!(
        "WITH old AS (DELETE FROM browser_login_t WHERE cookie_digest = $7 AND auth_host_id = $2
                      RETURNING login_id, user_id)
         INSERT INTO browser_login_t
             (login_id, auth_host_id, user_id, cookie_digest, authenticated_ts, expires_ts,
              confined_host_id, method)
         VALUES (coalesce((SELECT login_id FROM old WHERE user_id = $3), $1), $2, $3, $4, $5, $6, $8, $9)
         RETURNING login_id",
        login.id.uuid(),
        master.uuid(),
        login.user.uuid(),
        cookie.digest().to_vec(),
        login.authenticated_at,
        expires_at,
        replaces.as_ref().map(|cookie| cookie.digest().to_vec()),
        login.confined_to.map(TenantHostId::uuid),
        login.method.to_string(),
    );
    insert.fetch_one(tx).await.map_err(fault)
}

/// The row goes under the master host unless the person is a member of the login's tenant.
async fn record(
    tx: &mut PgConnection,
    event: AuditEvent,
    master: AuthHostId,
    login: &BrowserLogin,
    occasion: Occasion<'_>,
) -> Result<(), Fault> {
    let member = sqlx::query!(
        "SELECT user_id FROM member_v WHERE host_id = $1 AND user_id = $2",
        login.confined_to.map(TenantHostId::uuid),
        login.user.uuid(),
    );
    let is_member = member.fetch_optional(&mut *tx).await.map_err(fault)?.is_some();
    let tenant = login.confined_to.filter(|_| is_member).unwrap_or(master.as_tenant());
    audit::insert(tx, AuditEntry::sessionless(event, master, tenant, Some(login.user)), occasion)
        .await
}
