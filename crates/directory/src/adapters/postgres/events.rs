//! Events, stored as CloudEvents 1.0 with light-portal's extensions.

use serde_json::json;
use sqlx::{PgConnection, QueryBuilder};
use tenantry_api::audit::{self, Position};
use tenantry_api::paging::Window;
use tenantry_domain::operator::Actor;
use tenantry_domain::{AuthHostId, Fault, TenantHostId, new_uuid};
use tenantry_runtime::database::{Filter, fault, fetch_as};

use crate::event::{Event, Stamp};

/// Each event takes its actor's next nonce and its aggregate's next version.
pub(super) async fn append(
    tx: &mut PgConnection,
    stamp: &Stamp,
    event: &Event,
) -> Result<(), Fault> {
    let (id, actor) = (new_uuid(stamp.now), stamp.actor.id().unwrap_or_default());
    let nonce = next_nonce(tx, stamp.actor).await?;
    let payload = json!({
        "specversion": "1.0",
        "id": id,
        "source": "urn:tenantry:directory",
        "type": event.name(),
        "subject": event.aggregate_id,
        "time": stamp.now,
        "datacontenttype": "application/json",
        "host": event.tenant,
        "user": actor,
        "nonce": nonce,
        "aggregatetype": event.aggregate,
        "data": event.data,
    });
    let insert = sqlx::query!(
        "INSERT INTO event_store_t (id, host_id, auth_host_id, user_id, nonce, aggregate_id,
                                    aggregate_type, event_type, event_ts, metadata,
                                    aggregate_version, payload)
         SELECT $1, $2, $3, $4, $5, $6::text, $7, $8, $9, $10,
                version, $11 || jsonb_build_object('aggregateversion', version)
         FROM (SELECT coalesce(max(aggregate_version), 0) + 1 AS version
               FROM event_store_t WHERE aggregate_id = $6) next",
        id,
        event.tenant.uuid(),
        stamp.master.uuid(),
        actor,
        nonce,
        event.aggregate_id,
        event.aggregate,
        event.name(),
        stamp.now,
        json!({ "actor": stamp.actor, "subject": event.subject, "address": stamp.source.address }),
        payload,
    );
    insert.execute(tx).await.map(drop).map_err(fault)
}

/// A user's counter is in their row. Any other actor's is their last event's.
async fn next_nonce(tx: &mut PgConnection, actor: Actor) -> Result<i64, Fault> {
    let id = actor.id().unwrap_or_default();
    if let Actor::User(_) = actor {
        let next = sqlx::query_scalar!(
            "UPDATE user_t SET nonce = nonce + 1 WHERE user_id = $1 RETURNING nonce",
            id
        );
        return next.fetch_one(tx).await.map_err(fault);
    }
    let lock = sqlx::query("SELECT pg_advisory_xact_lock(hashtextextended($1::text, 0))")
        .bind(id.to_string());
    lock.execute(&mut *tx).await.map_err(fault)?;
    let last = sqlx::query_scalar!("SELECT max(nonce) FROM event_store_t WHERE user_id = $1", id);
    Ok(last.fetch_one(tx).await.map_err(fault)?.unwrap_or_default() + 1)
}

pub(super) async fn list(
    tx: &mut PgConnection,
    master: AuthHostId,
    tenant: Option<TenantHostId>,
    window: &Window<Position>,
) -> Result<Vec<audit::Event>, Fault> {
    let mut sql = QueryBuilder::new(
        "SELECT json_build_object('id', id, 'at', event_ts, 'sequence', seq, 'event', payload)
         FROM event_store_t WHERE true",
    );
    sql.and("auth_host_id =", Some(master.uuid()))
        .and("host_id =", tenant.map(TenantHostId::uuid))
        .before("event_ts, seq, id", window.after.map(|(at, seq, id)| (at.0, seq, id)))
        .search("event_type, aggregate_id", &window.search)
        .first("event_ts DESC, seq DESC, id DESC", window.rows());
    fetch_as(&mut sql, tx).await
}
