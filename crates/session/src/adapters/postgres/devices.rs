//! Stores device authorization requests (RFC 8628).

use async_trait::async_trait;
use serde_json::json;
use sqlx::PgConnection;
use sqlx::types::Json;
use tenantry_crypto::Digest;
use tenantry_domain::clock::Time;
use tenantry_domain::credential::AuthorizationCode;
use tenantry_domain::device::{self, DeviceRequest, PollStatus};
use tenantry_domain::grant::RequestingClient;
use tenantry_domain::{AuthHostId, Fault, network};
use tenantry_runtime::database::{false_on_unique_violation, fault, parse_column};

use super::Postgres;
use crate::ports::{DeviceAuthorizations, PreparedSession};

#[async_trait]
impl DeviceAuthorizations for Postgres {
    async fn insert_device(
        &self,
        master: AuthHostId,
        code: &AuthorizationCode,
        user_code: Digest,
        request: &DeviceRequest,
    ) -> Result<bool, Fault> {
        let insert = sqlx::query!(
            "INSERT INTO auth_device_t
                 (code_digest, user_code_digest, auth_host_id, request, interval_seconds, expires_ts,
                  quota_key)
             VALUES ($1, $2, $3, $4, $5, $6, $7)",
            code.digest(),
            user_code.to_vec(),
            master.uuid(),
            json!(request),
            device::INTERVAL_SECONDS,
            request.requested_at + device::LIFETIME, network::widest(request.address),
        );
        false_on_unique_violation(insert.execute(&self.pool).await)
    }

    async fn cap_devices(
        &self,
        newest: &AuthorizationCode,
        request: &DeviceRequest,
        limit: u32,
    ) -> Result<(), Fault> {
        // Requests that have been polled or looked up are deleted last, but that priority covers
        // only half of the cap. Otherwise an attacker who polls their own requests would leave no
        // room for a new device to wait for its first poll.
        let cap = sqlx::query!(
            "WITH of_network AS (
                 SELECT code_digest, expires_ts, expires_ts > $3 AND status <> 'denied' AS is_live,
                        reviewed OR polled_ts IS NOT NULL AS is_touched
                 FROM auth_device_t WHERE quota_key = $1
             ), surplus AS (
                 SELECT code_digest FROM of_network
                 ORDER BY code_digest = $2 DESC, is_live DESC,
                          is_touched AND row_number() OVER (PARTITION BY is_touched ORDER BY expires_ts DESC)
                                         <= $4::bigint / 2 DESC,
                          expires_ts DESC
                 OFFSET $4
             )
             DELETE FROM auth_device_t WHERE code_digest IN (
                 SELECT code_digest FROM auth_device_t WHERE code_digest IN (TABLE surplus) FOR UPDATE SKIP LOCKED)",
            network::widest(request.address),
            newest.digest(),
            request.requested_at,
            i64::from(limit),
        );
        cap.execute(&self.pool).await.map(drop).map_err(fault)
    }

    async fn find_pending_device(
        &self,
        master: AuthHostId,
        user_code: Digest,
        now: Time,
    ) -> Result<Option<DeviceRequest>, Fault> {
        let found = sqlx::query_scalar!(
            r#"UPDATE auth_device_t SET reviewed = true
               WHERE user_code_digest = $1 AND auth_host_id = $2 AND status = 'pending' AND expires_ts > $3
               RETURNING request AS "request: Json<DeviceRequest>""#,
            user_code.to_vec(),
            master.uuid(),
            now,
        );
        Ok(found.fetch_optional(&self.pool).await.map_err(fault)?.map(|request| request.0))
    }

    async fn deny_device(&self, master: AuthHostId, user_code: Digest) -> Result<(), Fault> {
        let deny = sqlx::query!(
            "UPDATE auth_device_t SET status = 'denied'
             WHERE user_code_digest = $1 AND auth_host_id = $2 AND status = 'pending'",
            user_code.to_vec(),
            master.uuid(),
        );
        deny.execute(&self.pool).await.map(drop).map_err(fault)
    }

    /// A poll may come up to a second early, because a client's timer and the network are not
    /// exact.
    async fn poll_device(
        &self,
        master: AuthHostId,
        code: &AuthorizationCode,
        requesting_client: &RequestingClient,
        now: Time,
    ) -> Result<PollStatus, Fault> {
        let polled = sqlx::query_scalar!(
            r#"WITH old AS (
                   SELECT code_digest, CASE
                       WHEN status <> 'pending' THEN status
                       WHEN expires_ts <= $4 THEN 'expired'
                       WHEN polled_ts + (interval_seconds - 1) * interval '1 second' > $4 THEN 'too_soon'
                       ELSE status END AS poll
                   FROM auth_device_t
                   WHERE code_digest = $1 AND auth_host_id = $2 AND request @> $3 FOR UPDATE)
               UPDATE auth_device_t d
               SET polled_ts = $4,
                   interval_seconds = least(interval_seconds + CASE poll WHEN 'too_soon' THEN $5 ELSE 0 END, 30)
               FROM old WHERE d.code_digest = old.code_digest
               RETURNING poll AS "poll!""#,
            code.digest(),
            master.uuid(),
            json!({ "issuer": requesting_client.issuer, "client": requesting_client.client }),
            now,
            device::INTERVAL_SECONDS,
        );
        let poll = polled.fetch_optional(&self.pool).await.map_err(fault)?;
        poll.map_or(Ok(PollStatus::Unknown), |poll| parse_column("poll", &poll))
    }
}

/// Approves a pending request that has this session's issuer, client and scope, and returns the
/// digest of the code that the device will redeem. Returns `None` if there is no such request.
pub(super) async fn approve(
    tx: &mut PgConnection,
    prepared: &PreparedSession<'_>,
    user_code: &Digest,
    now: Time,
) -> Result<Option<String>, Fault> {
    let requesting_client = &prepared.request.requesting_client;
    let approve = sqlx::query_scalar!(
        "UPDATE auth_device_t SET status = 'approved'
         WHERE user_code_digest = $1 AND auth_host_id = $2 AND request @> $3
           AND status = 'pending' AND expires_ts > $4
         RETURNING code_digest",
        user_code.to_vec(),
        prepared.issuance.auth_host.uuid(),
        json!({ "issuer": requesting_client.issuer, "client": requesting_client.client, "scope": prepared.request.scope }),
        now,
    );
    approve.fetch_optional(tx).await.map_err(fault)
}
