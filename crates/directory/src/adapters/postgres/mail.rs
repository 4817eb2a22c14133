//! Stores the queue of mail that has yet to be sent.

use sqlx::PgConnection;
use tenantry_domain::clock::Time;
use tenantry_domain::{AuthHostId, Fault};
use tenantry_runtime::database::{Pool, fault};

use crate::mail::ports::QueuedMail;

pub(super) async fn queue(
    tx: &mut PgConnection,
    master: AuthHostId,
    sealed: &str,
    now: Time,
) -> Result<(), Fault> {
    let insert = sqlx::query!(
        "INSERT INTO mail_outbox_t (auth_host_id, sealed_mail, queued_ts, due_ts) VALUES ($1, $2, $3, $3)",
        master.uuid(),
        sealed,
        now,
    );
    insert.execute(tx).await.map(drop).map_err(fault)
}

pub(super) async fn lease(
    pool: &Pool,
    master: AuthHostId,
    now: Time,
    until: Time,
) -> Result<Option<QueuedMail>, Fault> {
    let leased = sqlx::query_as!(
        QueuedMail,
        "UPDATE mail_outbox_t SET due_ts = $3, attempts = attempts + 1
         WHERE id = (SELECT id FROM mail_outbox_t WHERE auth_host_id = $1 AND due_ts <= $2
                     ORDER BY due_ts LIMIT 1 FOR UPDATE SKIP LOCKED)
         RETURNING id, sealed_mail AS sealed, attempts, queued_ts AS queued_at",
        master.uuid(),
        now,
        until,
    );
    leased.fetch_optional(pool).await.map_err(fault)
}

pub(super) async fn settle(pool: &Pool, id: i64, retry_at: Option<Time>) -> Result<(), Fault> {
    let settle = match retry_at {
        Some(at) => sqlx::query!("UPDATE mail_outbox_t SET due_ts = $2 WHERE id = $1", id, at),
        None => sqlx::query!("DELETE FROM mail_outbox_t WHERE id = $1", id),
    };
    settle.execute(pool).await.map(drop).map_err(fault)
}
