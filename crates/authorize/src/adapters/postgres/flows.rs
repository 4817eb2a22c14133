//! Stores paused logins. Their handles and browser cookies are stored as digests.

use async_trait::async_trait;
use tenantry_domain::clock::Time;
use tenantry_domain::{AuthHostId, Fault};
use tenantry_runtime::database::fault;

use super::Postgres;
use crate::flow::FlowKey;
use crate::ports::{Flows, Quota, StoredFlow};

#[async_trait]
impl Flows for Postgres {
    async fn save_flow(
        &self,
        master: AuthHostId,
        key: &FlowKey,
        flow: StoredFlow,
        quota: Quota,
    ) -> Result<bool, Fault> {
        // `xmax` is 0 in a row that was inserted and not updated.
        let save = sqlx::query_scalar!(
            r#"INSERT INTO login_flow_t (flow_digest, browser_digest, auth_host_id, state, expires_ts, quota_key)
               VALUES ($1, $2, $3, $4, $5, $6)
               ON CONFLICT (flow_digest) DO UPDATE SET state = excluded.state
               RETURNING xmax = 0 AS "is_new!""#,
            key.handle.digest().to_vec(),
            key.browser.digest().to_vec(),
            master.uuid(),
            flow.json,
            flow.expires_at,
            quota.key,
        );
        let is_new = save.fetch_one(&self.pool).await.map_err(fault)?;
        let trim = sqlx::query!(
            "DELETE FROM login_flow_t WHERE flow_digest IN (
                 SELECT flow_digest FROM login_flow_t WHERE flow_digest IN (
                     SELECT flow_digest FROM login_flow_t WHERE quota_key = $1 ORDER BY expires_ts DESC OFFSET $2)
                 FOR UPDATE SKIP LOCKED)",
            quota.key,
            i64::from(quota.limit),
        );
        if is_new {
            trim.execute(&self.pool).await.map_err(fault)?;
        }
        Ok(is_new)
    }

    async fn flow(
        &self,
        master: AuthHostId,
        key: &FlowKey,
        now: Time,
    ) -> Result<Option<StoredFlow>, Fault> {
        let found = sqlx::query_as!(
            StoredFlow,
            "SELECT state AS json, expires_ts AS expires_at FROM login_flow_t
             WHERE flow_digest = $1 AND browser_digest = $2 AND auth_host_id = $3 AND expires_ts > $4",
            key.handle.digest().to_vec(),
            key.browser.digest().to_vec(),
            master.uuid(),
            now,
        );
        found.fetch_optional(&self.pool).await.map_err(fault)
    }

    async fn delete_flow(&self, master: AuthHostId, key: &FlowKey) -> Result<bool, Fault> {
        let delete = sqlx::query!(
            "DELETE FROM login_flow_t WHERE flow_digest = $1 AND auth_host_id = $2",
            key.handle.digest().to_vec(),
            master.uuid(),
        );
        Ok(delete.execute(&self.pool).await.map_err(fault)?.rows_affected() == 1)
    }

    async fn sweep_flows(&self, batch: u32, now: Time) -> Result<u64, Fault> {
        let swept = sqlx::query!(
            "DELETE FROM login_flow_t WHERE flow_digest IN (
                 SELECT flow_digest FROM login_flow_t WHERE expires_ts <= $1
                 LIMIT $2 FOR UPDATE SKIP LOCKED)",
            now,
            i64::from(batch),
        );
        Ok(swept.execute(&self.pool).await.map_err(fault)?.rows_affected())
    }
}
