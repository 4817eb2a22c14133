//! Counters of failed logins. Each counts for a fixed window from its first failure.
//! The directory counts its limits in the same table, and this sweeps them too.

use async_trait::async_trait;
use tenantry_domain::Fault;
use tenantry_domain::clock::Time;
use tenantry_runtime::database::fault;

use super::Postgres;
use crate::ports::Throttle;
use crate::throttle::Bucket;

pub(super) fn columns(buckets: &[Bucket]) -> (Vec<Vec<u8>>, Vec<i64>) {
    buckets.iter().map(|bucket| (bucket.key.to_vec(), i64::from(bucket.limit))).unzip()
}

#[async_trait]
impl Throttle for Postgres {
    async fn is_throttled(&self, buckets: &[Bucket], now: Time) -> Result<bool, Fault> {
        let (keys, limits) = columns(buckets);
        sqlx::query_scalar!(
            r#"SELECT EXISTS (
                   SELECT FROM unnest((SELECT $1::bytea[]), (SELECT $2::bigint[])) AS b (bucket, most)
                   JOIN login_throttle_t t USING (bucket)
                   WHERE t.failures >= b.most AND t.expires_ts > $3) AS "full!""#,
            &keys,
            &limits,
            now,
        )
        .fetch_one(&self.pool)
        .await
        .map_err(fault)
    }

    async fn count_failure(
        &self,
        buckets: &[Bucket],
        now: Time,
        until: Time,
    ) -> Result<bool, Fault> {
        let (keys, limits) = columns(buckets);
        sqlx::query_scalar!(
            r#"WITH counted AS (
                   INSERT INTO login_throttle_t AS t (bucket, failures, expires_ts)
                   SELECT unnest($1::bytea[]), 1, $4
                   ON CONFLICT (bucket) DO UPDATE
                   SET failures = CASE WHEN t.expires_ts > $3 THEN t.failures + 1 ELSE 1 END,
                       expires_ts = CASE WHEN t.expires_ts > $3 THEN t.expires_ts ELSE $4 END
                   RETURNING bucket, failures
               )
               SELECT bool_or(failures > most) AS "was_full!"
               FROM counted JOIN unnest($1, $2::bigint[]) AS b (bucket, most) USING (bucket)"#,
            &keys,
            &limits,
            now,
            until,
        )
        .fetch_one(&self.pool)
        .await
        .map_err(fault)
    }

    async fn count_success(&self, buckets: &[Bucket], now: Time) -> Result<bool, Fault> {
        let (keys, limits) = columns(buckets);
        let cleared: Vec<_> = buckets.iter().map(|bucket| bucket.cleared_by_success).collect();
        sqlx::query_scalar!(
            r#"WITH counters AS (
                   SELECT bucket, b.cleared, t.failures >= b.most AND t.expires_ts > $4 AS is_full
                   FROM unnest((SELECT $1::bytea[]), (SELECT $2::bigint[]), (SELECT $3::boolean[]))
                        AS b (bucket, most, cleared)
                   JOIN login_throttle_t t USING (bucket)
               ), emptied AS (
                   DELETE FROM login_throttle_t
                   WHERE bucket IN (SELECT bucket FROM counters WHERE cleared)
                     AND NOT EXISTS (SELECT FROM counters WHERE is_full)
               )
               SELECT EXISTS (SELECT FROM counters WHERE is_full) AS "full!""#,
            &keys,
            &limits,
            &cleared,
            now,
        )
        .fetch_one(&self.pool)
        .await
        .map_err(fault)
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
