//! Finds and ends the sessions that an order selects.

use sqlx::{PgPool, QueryBuilder};
use tenantry_domain::revocation::{Revocation, Selection};
use tenantry_domain::{AuthHostId, Fault};
use tenantry_runtime::database::{Filter, fault};

use super::ending::end_locked;
use super::session_key;
use crate::ports::Occasion;

pub(super) async fn revoke(
    pool: &PgPool,
    order: &Revocation,
    batch: u32,
    occasion: Occasion<'_>,
) -> Result<u64, Fault> {
    let mut sql =
        QueryBuilder::new("SELECT host_id, session_id FROM auth_session_t WHERE status = 'ACTIVE'");
    let mut signs_off = None;
    match &order.sessions {
        Selection::One { tenant, session } => {
            sql.and("host_id =", Some(tenant.uuid())).and("session_id =", Some(session.uuid()))
        }
        Selection::Member { tenant, user } => {
            sql.and("host_id =", Some(tenant.uuid())).and("user_id =", Some(user.uuid()))
        }
        Selection::Account { user } => {
            signs_off = Some((*user, None));
            sql.and("user_id =", Some(user.uuid()))
        }
        Selection::Tenants { tenants } => {
            let ids: Vec<_> = tenants.iter().map(|tenant| tenant.uuid()).collect();
            sql.push(" AND host_id = ANY (").push_bind(ids).push(")")
        }
        Selection::Client { master, client } => {
            sql.and("auth_host_id =", Some(master.uuid())).and("client_id =", Some(client.uuid()))
        }
        Selection::Provider { master, provider } => sql
            .and("auth_host_id =", Some(master.uuid()))
            .and("provider_id =", Some(provider.as_str())),
        Selection::User { master, tenant, user } => {
            signs_off = tenant.is_none().then_some((*user, Some(*master)));
            sql.and("auth_host_id =", Some(master.uuid()))
                .and("host_id =", tenant.map(|tenant| tenant.uuid()))
                .and("user_id =", Some(user.uuid()))
        }
    };
    // A session that was named is ended even if another replica's clock dates it after the order.
    let until = (!matches!(order.sessions, Selection::One { .. })).then_some(order.until);
    sql.and("login_ts <=", until);
    // In one order, so that two orders which overlap cannot deadlock.
    sql.push(" ORDER BY session_id LIMIT ").push_bind(i64::from(batch)).push(" FOR NO KEY UPDATE");

    // First, so that no browser starts a new session behind us.
    if let Some((user, master)) = signs_off {
        sqlx::query!(
            "WITH browsers AS (DELETE FROM browser_login_t
                               WHERE user_id = $1 AND auth_host_id = coalesce($2, auth_host_id)
                                 AND authenticated_ts <= $3)
             DELETE FROM operator_login_t
             WHERE user_id = $1 AND $2 IS NULL AND authenticated_ts <= $3",
            user.uuid(),
            master.map(AuthHostId::uuid),
            order.until,
        )
        .execute(pool)
        .await
        .map_err(fault)?;
    }

    let mut tx = pool.begin().await.map_err(fault)?;
    let rows = sql.build_query_as().fetch_all(&mut *tx).await.map_err(fault)?;
    let sessions: Vec<_> = rows.into_iter().map(|(host, id)| session_key(host, id)).collect();
    end_locked(&mut tx, &sessions, order.reason, Some(order.actor), occasion).await?;
    tx.commit().await.map_err(fault)?;
    Ok(sessions.len() as u64)
}
