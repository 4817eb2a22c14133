//! Reads the outbox of back-channel logouts. Ending a session adds a row to it.

use async_trait::async_trait;
use tenantry_domain::clock::Time;
use tenantry_domain::issuer::{Issuer, IssuerKind};
use tenantry_domain::session::LogoutNotice;
use tenantry_domain::{AuthHostId, ClientId, Fault, LoginId, SessionId, TenantHostId, UserId};
use tenantry_runtime::database::{fault, parse_column};

use super::Postgres;
use crate::ports::LogoutNotices;

const BATCH: i64 = 200;
const BATCH_PER_TENANT: i64 = 50;
/// The wait between attempts starts at 10 seconds, which is longer than a delivery may take, and
/// doubles. This many attempts span about a day.
const MAX_ATTEMPTS: i32 = 13;

#[async_trait]
impl LogoutNotices for Postgres {
    async fn take_logout_notices(
        &self,
        master: AuthHostId,
        delivered: &[SessionId],
        busy: &[TenantHostId],
        now: Time,
    ) -> Result<Vec<LogoutNotice>, Fault> {
        let delivered: Vec<_> = delivered.iter().map(|id| id.uuid()).collect();
        let busy: Vec<_> = busy.iter().map(|id| id.uuid()).collect();
        let rows = sqlx::query!(
            r#"WITH settled AS (
                   DELETE FROM auth_session_notice_t WHERE auth_host_id = $1
                   AND (session_id = ANY ($2) OR (due_ts <= $3 AND attempts >= $4))
               ), due AS (
                   SELECT session_id, due_ts, row_number() OVER (PARTITION BY host_id ORDER BY due_ts) AS place
                   FROM auth_session_notice_t
                   WHERE auth_host_id = $1 AND due_ts <= $3 AND attempts < $4 AND session_id <> ALL ($2)
                     AND host_id <> ALL ($6)
               ), taken AS (
                   UPDATE auth_session_notice_t
                   SET attempts = attempts + 1, due_ts = $3 + (10 << attempts) * interval '1 second'
                   WHERE session_id IN (
                       SELECT session_id FROM auth_session_notice_t
                       WHERE due_ts <= $3 AND session_id IN (
                           SELECT session_id FROM due WHERE place <= $7 ORDER BY place, due_ts LIMIT $5)
                       FOR UPDATE SKIP LOCKED)
                   RETURNING host_id, session_id, session_copy
               )
               SELECT host_id, session_id, issuer_kind AS "issuer_kind!", provider_id AS "provider_id!",
                      client_id AS "client_id!", user_id AS "user_id!", login_id, uri AS "uri!"
               FROM taken, LATERAL (
                   SELECT issuer_kind::text, provider_id::text, client_id, user_id, login_id, uri
                   FROM auth_session_t s JOIN client_logout_v USING (auth_host_id, client_id)
                   WHERE (s.host_id, s.session_id) = (taken.host_id, taken.session_id) AND session_copy IS NULL
                   UNION ALL
                   SELECT * FROM jsonb_to_record(session_copy)
                       AS copied (issuer_kind text, provider_id text, client_id uuid, user_id uuid, login_id uuid, uri text)
                   WHERE session_copy IS NOT NULL
               ) AS ended"#,
            master.uuid(),
            &delivered,
            now,
            MAX_ATTEMPTS,
            BATCH,
            &busy,
            BATCH_PER_TENANT,
        );
        let mut notices = Vec::new();
        for row in rows.fetch_all(&self.pool).await.map_err(fault)? {
            let tenant = TenantHostId::from_uuid(row.host_id);
            let issuer = match IssuerKind::from_stored(&row.issuer_kind, tenant) {
                Some(IssuerKind::Root) => Issuer::Root,
                Some(IssuerKind::Tenant(tenant)) => Issuer::Tenant(tenant),
                Some(IssuerKind::Provider) | None => {
                    Issuer::Provider(parse_column("provider_id", &row.provider_id)?)
                }
            };
            notices.push(LogoutNotice {
                session: SessionId::from_uuid(row.session_id),
                tenant,
                issuer,
                client: ClientId::from_uuid(row.client_id),
                uri: row.uri,
                user: UserId::from_uuid(row.user_id),
                login: row.login_id.map(LoginId::from_uuid),
            });
        }
        Ok(notices)
    }
}
