//! Login flows. Handles and cookies are stored as digests.

use async_trait::async_trait;
use serde_json::{Value, json};
use tenantry_domain::clock::Time;
use tenantry_domain::{AuthHostId, Fault};
use tenantry_runtime::database::fault;

use super::Postgres;
use crate::flow::{Flow, FlowKey};
use crate::ports::Flows;
use crate::upstream::Departure;

impl Postgres {
    async fn save_state(
        &self,
        master: AuthHostId,
        key: &FlowKey,
        state: Value,
        expires_at: Time,
    ) -> Result<(), Fault> {
        sqlx::query!(
            "INSERT INTO login_flow_t (flow_digest, browser_digest, auth_host_id, state, expires_ts)
             VALUES ($1, $2, $3, $4, $5)
             ON CONFLICT (flow_digest) DO UPDATE SET state = excluded.state",
            key.handle.digest().to_vec(),
            key.browser.digest().to_vec(),
            master.uuid(),
            state,
            expires_at,
        )
        .execute(&self.pool)
        .await
        .map_err(fault)?;
        Ok(())
    }
}

#[async_trait]
impl Flows for Postgres {
    async fn save_flow(
        &self,
        master: AuthHostId,
        key: &FlowKey,
        flow: &Flow,
        expires_at: Time,
    ) -> Result<(), Fault> {
        self.save_state(master, key, json!(flow), expires_at).await
    }

    async fn save_departure(
        &self,
        master: AuthHostId,
        key: &FlowKey,
        departure: &Departure,
        expires_at: Time,
    ) -> Result<(), Fault> {
        self.save_state(master, key, json!(departure), expires_at).await
    }

    async fn take_departure(
        &self,
        master: AuthHostId,
        key: &FlowKey,
    ) -> Result<Option<Departure>, Fault> {
        let taken = sqlx::query_scalar!(
            "DELETE FROM login_flow_t WHERE flow_digest = $1 AND browser_digest = $2 AND auth_host_id = $3
             RETURNING state",
            key.handle.digest().to_vec(),
            key.browser.digest().to_vec(),
            master.uuid(),
        );
        let state = taken.fetch_optional(&self.pool).await.map_err(fault)?;
        Ok(state.and_then(|state| serde_json::from_value(state).ok()))
    }

    async fn flow(
        &self,
        master: AuthHostId,
        key: &FlowKey,
        now: Time,
    ) -> Result<Option<Flow>, Fault> {
        let state = sqlx::query_scalar!(
            "SELECT state FROM login_flow_t
             WHERE flow_digest = $1 AND browser_digest = $2 AND auth_host_id = $3 AND expires_ts > $4",
            key.handle.digest().to_vec(),
            key.browser.digest().to_vec(),
            master.uuid(),
            now,
        )
        .fetch_optional(&self.pool)
        .await
        .map_err(fault)?;
        // A flow that another version wrote and this one cannot read is as good as expired.
        Ok(state.and_then(|state| serde_json::from_value(state).ok()))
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
