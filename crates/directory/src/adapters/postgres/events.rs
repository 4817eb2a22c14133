//! Events, stored as CloudEvents 1.0 with light-portal's extensions.

use serde_json::json;
use sqlx::PgConnection;
use tenantry_domain::clock::Time;
use tenantry_domain::{Fault, UserId, new_uuid};
use tenantry_runtime::database::fault;

use crate::event::Event;

/// Each event takes its actor's next nonce and its aggregate's next version.
pub(super) async fn append(
    tx: &mut PgConnection,
    actor: UserId,
    event: &Event,
    now: Time,
) -> Result<(), Fault> {
    let id = new_uuid(now);
    let payload = json!({
        "specversion": "1.0",
        "id": id,
        "source": "urn:tenantry:directory",
        "type": event.kind.as_str(),
        "subject": event.aggregate_id,
        "time": now,
        "datacontenttype": "application/json",
        "host": event.tenant,
        "user": actor,
        "aggregatetype": event.kind.aggregate_type(),
        "data": event.data,
    });
    sqlx::query!(
        "WITH actor AS (UPDATE user_t SET nonce = nonce + 1 WHERE user_id = $3 RETURNING nonce),
              next AS (SELECT coalesce(max(aggregate_version), 0) + 1 AS version
                       FROM event_store_t WHERE aggregate_id = $4::text)
         INSERT INTO event_store_t (id, host_id, user_id, nonce, aggregate_id, aggregate_version,
                                    aggregate_type, event_type, event_ts, payload)
         SELECT $1, $2, $3, nonce, $4, version, $5, $6, $7,
                $8 || jsonb_build_object('nonce', nonce, 'aggregateversion', version)
         FROM next LEFT JOIN actor ON true",
        id,
        event.tenant.uuid(),
        actor.uuid(),
        event.aggregate_id,
        event.kind.aggregate_type(),
        event.kind.as_str(),
        now,
        payload,
    )
    .execute(tx)
    .await
    .map_err(fault)?;
    Ok(())
}
