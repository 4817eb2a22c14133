//! Stores the counters of failed logins. Each counts for a fixed window from its first failure. The
//! directory keeps its request limits in the same table, and the sweep here deletes those too.

use async_trait::async_trait;
use tenantry_domain::Fault;
use tenantry_domain::clock::Time;
use tenantry_runtime::database::fault;

use super::Postgres;
use crate::ports::Throttle;
use crate::throttle::FailureCounter;

pub(super) fn keys(counters: &[FailureCounter]) -> Vec<Vec<u8>> {
    counters.iter().map(|counter| counter.key.to_vec()).collect()
}

#[async_trait]
impl Throttle for Postgres {
    async fn failures(&self, counters: &[FailureCounter], now: Time) -> Result<Vec<u32>, Fault> {
        sqlx::query!(
            r#"SELECT coalesce((SELECT failures FROM login_throttle_t t
                                WHERE t.bucket = b.bucket AND t.expires_ts > $2), 0) AS "failures!"
               FROM unnest((SELECT $1::bytea[])) WITH ORDINALITY AS b (bucket, place) ORDER BY place"#,
            &keys(counters),
            now,
        )
        .map(|row| row.failures.unsigned_abs())
        .fetch_all(&self.pool)
        .await
        .map_err(fault)
    }

    async fn count_failure(
        &self,
        counters: &[FailureCounter],
        now: Time,
        until: Time,
    ) -> Result<Vec<u32>, Fault> {
        sqlx::query!(
            r#"WITH counted AS (
                   INSERT INTO login_throttle_t AS t (bucket, failures, expires_ts)
                   SELECT unnest($1::bytea[]), 1, $3
                   ON CONFLICT (bucket) DO UPDATE
                   SET failures = CASE WHEN t.expires_ts > $2 THEN t.failures + 1 ELSE 1 END,
                       expires_ts = CASE WHEN t.expires_ts > $2 THEN t.expires_ts ELSE $3 END
                   RETURNING bucket, failures
               )
               SELECT failures - 1 AS "earlier!"
               FROM counted JOIN unnest($1) WITH ORDINALITY AS b (bucket, place) USING (bucket) ORDER BY place"#,
            &keys(counters),
            now,
            until,
        )
        .map(|row| row.earlier.unsigned_abs())
        .fetch_all(&self.pool)
        .await
        .map_err(fault)
    }

    async fn clear_counter(&self, counter: &FailureCounter) -> Result<(), Fault> {
        let clear =
            sqlx::query!("DELETE FROM login_throttle_t WHERE bucket = $1", counter.key.to_vec());
        clear.execute(&self.pool).await.map(drop).map_err(fault)
    }

    async fn sweep_counters(&self, batch: u32, now: Time) -> Result<u64, Fault> {
        let swept = sqlx::query!(
            "DELETE FROM login_throttle_t WHERE bucket IN (
                 SELECT bucket FROM login_throttle_t WHERE expires_ts <= $1
                 LIMIT $2 FOR UPDATE SKIP LOCKED)",
            now,
            i64::from(batch),
        );
        Ok(swept.execute(&self.pool).await.map_err(fault)?.rows_affected())
    }
}
