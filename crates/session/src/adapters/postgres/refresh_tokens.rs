//! Finds and rotates refresh tokens.
//!
//! A session has one token row, which holds its current token. Earlier ones are recognised by the
//! audit rows of their rotations.

use async_trait::async_trait;
use sqlx::types::ipnet::IpNet;
use tenantry_domain::credential::RefreshToken;
use tenantry_domain::session::AuditEvent;
use tenantry_domain::{AuthHostId, Fault, new_uuid};
use tenantry_runtime::database::fault;
use uuid::Uuid;

use super::{Postgres, audit, owner, session_key};
use crate::ports::{AuditEntry, FoundToken, Occasion, RefreshTokens, TokenState, Turn};

impl Postgres {
    async fn current_token(&self, stored: Uuid, hashed: bool) -> Result<Option<FoundToken>, Fault> {
        let row = sqlx::query!(
            r#"SELECT host_id, session_id AS "session_id!", auth_host_id, provider_id, client_id
               FROM auth_refresh_token_t
               WHERE refresh_token = $1 AND hashed = $2 AND session_id IS NOT NULL"#,
            stored,
            hashed,
        )
        .fetch_optional(&self.pool)
        .await
        .map_err(fault)?;
        let Some(row) = row else { return Ok(None) };
        let owner = owner(row.auth_host_id, &row.provider_id, row.client_id)?;
        let session = session_key(row.host_id, row.session_id);
        Ok(Some(FoundToken { session, state: TokenState::Current { stored, owner } }))
    }
}

#[async_trait]
impl RefreshTokens for Postgres {
    /// The order is that of [`find_code`](crate::ports::Codes::find_code), for the same reasons.
    async fn find_refresh_token(
        &self,
        master: AuthHostId,
        token: &RefreshToken,
    ) -> Result<Option<FoundToken>, Fault> {
        for (stored, hashed) in [(token.digest(), true), (token.expose(), false)] {
            if let Some(found) = self.current_token(stored, hashed).await? {
                return Ok(Some(found));
            }
        }
        sqlx::query!(
            r#"SELECT host_id, session_id AS "session_id!", event_ts,
                      new_refresh_token_id AS "successor!"
               FROM auth_session_audit_t
               WHERE auth_host_id = $1 AND old_refresh_token_id = $2 AND event_type = $3"#,
            master.uuid(),
            token.digest(),
            AuditEvent::RefreshRotated.as_str(),
        )
        .map(|row| FoundToken {
            session: session_key(row.host_id, row.session_id),
            state: TokenState::Rotated { at: row.event_ts, successor_digest: row.successor },
        })
        .fetch_optional(&self.pool)
        .await
        .map_err(fault)
    }

    /// One statement, audit row included, because this is the busiest write.
    async fn rotate(
        &self,
        turn: &Turn<'_>,
        stored: Uuid,
        occasion: Occasion<'_>,
    ) -> Result<bool, Fault> {
        let key = turn.live.session.key;
        let audited = sqlx::query!(
            "WITH live AS (
                 SELECT * FROM live_session_v
                 WHERE host_id = $1 AND session_id = $2 FOR NO KEY UPDATE
             ), rotated AS (
                 UPDATE auth_refresh_token_t t
                 SET refresh_token = $5, hashed = true, update_ts = $8,
                     aggregate_version = t.aggregate_version + 1
                 FROM live
                 WHERE t.refresh_token = $3 AND t.host_id = live.host_id
                   AND t.session_id = live.session_id
                 RETURNING live.*
             ), extended AS (
                 UPDATE auth_session_t s
                 SET last_refresh_ts = $8, refresh_count = s.refresh_count + 1,
                     expires_ts = $6, ends_ts = $7, update_ts = $8
                 FROM rotated WHERE s.host_id = $1 AND s.session_id = $2
             )
             INSERT INTO auth_session_audit_t
                 (audit_id, host_id, auth_host_id, session_id, user_id, client_id, provider_id,
                  event_type, event_ts, ip_address, user_agent, old_refresh_token_id,
                  new_refresh_token_id, result)
             SELECT $9, host_id, auth_host_id, session_id, user_id, client_id, provider_id,
                    $10, $8, $11, $12, $4, $5, 'SUCCESS'
             FROM rotated",
            key.tenant.uuid(),
            key.id.uuid(),
            stored,
            turn.token.digest(),
            turn.successor.digest(),
            turn.expires_at,
            turn.live.ends_at,
            occasion.now,
            new_uuid(occasion.now),
            AuditEvent::RefreshRotated.as_str(),
            occasion.source.address.map(IpNet::from),
            occasion.source.user_agent,
        )
        .execute(&self.pool)
        .await
        .map_err(fault)?;
        Ok(audited.rows_affected() == 1)
    }

    async fn repeat(&self, turn: &Turn<'_>, occasion: Occasion<'_>) -> Result<bool, Fault> {
        if self.current_token(turn.successor.digest(), true).await?.is_none() {
            return Ok(false);
        }
        let entry = AuditEntry {
            old_token: Some(turn.token),
            new_token: Some(turn.successor),
            ..AuditEntry::about(turn.live.session, AuditEvent::RefreshRepeated)
        };
        audit::insert(&self.pool, entry, occasion).await?;
        Ok(true)
    }
}
