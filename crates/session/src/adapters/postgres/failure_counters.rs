//! Counts repeated failures in a separate table, so that an attacker cannot flood the audit log.

use async_trait::async_trait;
use serde_json::json;
use tenantry_crypto::Digest;
use tenantry_domain::clock::{Time, TimeDelta};
use tenantry_domain::{AuthHostId, Fault, network};
use tenantry_runtime::database::{Pool, fault};

use super::{Postgres, audit};
use crate::ports::{AuditEntry, FailureAudit, RequestContext};

/// Repeats are counted for this long after the first failure, and then summarised.
const WINDOW: TimeDelta = TimeDelta::minutes(10);
/// This many failures for a real account get an audit row each. An investigation needs to see every
/// wrong password, up to about the throttle's limit.
const AUDIT_ROWS_PER_ACCOUNT: i32 = 10;
/// This many different explanations of one failure get an audit row each.
const AUDITED_EXPLANATIONS: i32 = 10;

#[async_trait]
impl FailureAudit for Postgres {
    async fn record_failure(
        &self,
        entry: AuditEntry<'_>,
        request_context: RequestContext<'_>,
    ) -> Result<(), Fault> {
        let mut sample = json!({
            "event_type": entry.event,
            "auth_host_id": entry.master,
            "host_id": entry.tenant,
            "counted_host_id": entry.counted_for,
            "session_id": entry.session,
            "user_id": entry.user,
            "provider_id": entry.client.map(|(provider, _)| provider),
            "client_id": entry.client.map(|(_, client)| client),
            "failure_reason": entry.failure,
        });
        // A session's rejected token counts as one failure, however many networks send it.
        let network =
            network::widest(request_context.origin.address.filter(|_| entry.session.is_none()));
        let key = Digest::of(format!("{sample} {network}"));
        sample["ip_address"] = json!(request_context.origin.address);
        let is_account_failure = entry.user.is_some() && entry.session.is_none();

        let explanation = entry.explanation.map(|text| Digest::of(text).to_vec());
        // The commit is asynchronous: a count lost in a crash does no harm, and a flood of failures
        // must not wait for the disk.
        let is_audited = sqlx::query_scalar!(
            r#"INSERT INTO auth_failure_t AS f
                   (failure_key, auth_host_id, sample, audited, occurrences, expires_ts, explanations)
               SELECT $1, $2, $3, $4, 1, $5, $6 FROM set_config('synchronous_commit', 'off', true)
               ON CONFLICT (failure_key) DO UPDATE SET (occurrences, audited, explanations, last_explained_occurrence) = (
                   SELECT f.occurrences + 1, f.audited + is_new::integer,
                          CASE WHEN is_new THEN f.explanations || $6 ELSE f.explanations END,
                          CASE WHEN is_new THEN f.occurrences + 1 ELSE f.last_explained_occurrence END
                   FROM (SELECT NOT f.explanations @> $6 AND cardinality(f.explanations) < $7 AS is_new) n)
               RETURNING occurrences <= audited OR occurrences = last_explained_occurrence AS "is_audited!""#,
            key.to_vec(),
            entry.master.uuid(),
            sample,
            if is_account_failure { AUDIT_ROWS_PER_ACCOUNT } else { 1 },
            request_context.now + WINDOW,
            explanation.as_slice(),
            AUDITED_EXPLANATIONS,
        );
        if is_audited.fetch_one(&self.pool).await.map_err(fault)? {
            audit::insert(&self.pool, entry, request_context).await?;
        }
        Ok(())
    }
}

/// Replaces at most `batch` expired counters with summary rows, and returns how many it removed.
pub(super) async fn summarise(
    pool: &Pool,
    master: AuthHostId,
    batch: i64,
    now: Time,
) -> Result<u64, Fault> {
    let summarised = sqlx::query_scalar!(
        r#"WITH expired AS (
               DELETE FROM auth_failure_t WHERE failure_key IN (
                   SELECT failure_key FROM auth_failure_t WHERE auth_host_id = $1 AND expires_ts <= $2
                   LIMIT $3 FOR UPDATE SKIP LOCKED)
               RETURNING sample, occurrences - audited AS repeats
           ), summaries AS (
               INSERT INTO auth_session_audit_t
                   (audit_id, event_type, auth_host_id, host_id, counted_host_id, session_id, user_id,
                    provider_id, client_id, failure_reason, ip_address, event_ts, result, metadata)
               SELECT gen_random_uuid(), event_type, auth_host_id, host_id, counted_host_id, session_id,
                      user_id, provider_id, client_id, failure_reason, ip_address, $2, 'FAILURE',
                      jsonb_build_object('summary', jsonb_build_object('repeats', repeats))
               FROM expired, jsonb_populate_record(NULL::auth_session_audit_t, sample) AS first
               WHERE repeats > 0 AND EXISTS (SELECT FROM tenant_v t WHERE t.host_id = first.host_id)
           )
           SELECT count(*) AS "count!" FROM expired"#,
        master.uuid(),
        now,
        batch,
    );
    Ok(summarised.fetch_one(pool).await.map_err(fault)?.unsigned_abs())
}
