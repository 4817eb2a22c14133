//! Finds and ends the sessions that an order selects.

use sqlx::QueryBuilder;
use tenantry_domain::login::Method;
use tenantry_domain::revocation::{Revocation, Selection};
use tenantry_domain::{AuthHostId, Fault, UserId};
use tenantry_runtime::database::{Filter, Pool, fault};

use super::ending::end_locked;
use super::session_key;
use crate::ports::Occasion;

pub(super) async fn revoke(
    pool: &Pool,
    order: &Revocation,
    batch: u32,
    occasion: Occasion<'_>,
) -> Result<u64, Fault> {
    let mut sql =
        QueryBuilder::new("SELECT host_id, session_id FROM auth_session_t WHERE status = 'ACTIVE'");
    match &order.sessions {
        Selection::One { tenant, session } => {
            sql.and("host_id =", Some(tenant.uuid())).and("session_id =", Some(session.uuid()))
        }
        Selection::Member { tenant, user } => {
            sql.and("host_id =", Some(tenant.uuid())).and("user_id =", Some(user.uuid()))
        }
        Selection::Account { user } => sql.and("user_id =", Some(user.uuid())),
        Selection::Operator { .. } => sql.push(" AND false"),
        Selection::Tenants { tenants } => {
            let ids: Vec<_> = tenants.iter().map(|tenant| tenant.uuid()).collect();
            sql.push(" AND host_id = ANY (").push_bind(ids).push(")")
        }
        Selection::Client { master, client } => {
            sql.and("auth_host_id =", Some(master.uuid())).and("client_id =", Some(client.uuid()))
        }
        Selection::Consent { master, client, user } => sql
            .and("auth_host_id =", Some(master.uuid()))
            .and("client_id =", Some(client.uuid()))
            .and("user_id =", Some(user.uuid())),
        Selection::Provider { master, provider } => sql
            .and("auth_host_id =", Some(master.uuid()))
            .and("provider_id =", Some(provider.as_str())),
        Selection::Method { master, tenant, method } => sql
            .and("auth_host_id =", Some(master.uuid()))
            .and("host_id =", tenant.map(|tenant| tenant.uuid()))
            .and("method =", Some(method.to_string())),
        Selection::Link { master, user, method } => sql
            .and("auth_host_id =", Some(master.uuid()))
            .and("user_id =", Some(user.uuid()))
            .and("method =", Some(method.to_string())),
        Selection::User { master, tenant, user } => sql
            .and("auth_host_id =", Some(master.uuid()))
            .and("host_id =", tenant.map(|tenant| tenant.uuid()))
            .and("user_id =", Some(user.uuid())),
    };
    // A session that was named is ended even if another replica's clock dates it after the order.
    let until = (!matches!(order.sessions, Selection::One { .. })).then_some(order.until);
    sql.and("login_ts <=", until);
    // In one order, so that two orders which overlap cannot deadlock.
    sql.push(" ORDER BY session_id LIMIT ").push_bind(i64::from(batch)).push(" FOR NO KEY UPDATE");

    // First, so that no browser starts a new session behind us.
    sign_off(pool, order).await?;

    let mut tx = pool.begin().await.map_err(fault)?;
    let rows = sql.build_query_as().fetch_all(&mut *tx).await.map_err(fault)?;
    let sessions: Vec<_> = rows.into_iter().map(|(host, id)| session_key(host, id)).collect();
    end_locked(&mut tx, &sessions, order.reason, Some(order.actor), occasion).await?;
    tx.commit().await.map_err(fault)?;
    Ok(sessions.len() as u64)
}

/// Ends the cookies that go with the selected sessions.
async fn sign_off(pool: &Pool, order: &Revocation) -> Result<(), Fault> {
    let by_method = async |master: &AuthHostId, method: &Method, user: Option<UserId>| {
        let mut sql = QueryBuilder::new("DELETE FROM browser_login_t WHERE true");
        sql.and("auth_host_id =", Some(master.uuid()))
            .and("method =", Some(method.to_string()))
            .and("user_id =", user.map(UserId::uuid))
            .and("authenticated_ts <=", Some(order.until));
        sql.build().execute(pool).await.map(drop).map_err(fault)
    };
    let (user, tenants, master) = match &order.sessions {
        Selection::Method { master, tenant: None, method } => {
            return by_method(master, method, None).await;
        }
        Selection::Link { master, user, method } => {
            return by_method(master, method, Some(*user)).await;
        }
        Selection::Method { .. }
        | Selection::One { .. }
        | Selection::Consent { .. }
        | Selection::Client { .. }
        | Selection::Provider { .. } => {
            return Ok(());
        }
        Selection::Account { user } | Selection::Operator { user } => (Some(*user), None, None),
        Selection::Member { tenant, user } => (Some(*user), Some(vec![*tenant]), None),
        Selection::Tenants { tenants } => (None, Some(tenants.clone()), None),
        Selection::User { master, tenant, user } => {
            (Some(*user), tenant.map(|id| vec![id]), Some(*master))
        }
    };
    let tenants: Option<Vec<_>> = tenants.map(|ids| ids.iter().map(|id| id.uuid()).collect());

    // Within some tenants, only the single sign-ons that are confined to those.
    let tables = [("operator_login_t", "host_id"), ("browser_login_t", "confined_host_id")];
    let count = if matches!(order.sessions, Selection::Operator { .. }) { 1 } else { 2 };
    for (table, host) in &tables[..count] {
        let mut sql = QueryBuilder::new(format!("DELETE FROM {table} WHERE true"));
        sql.and("authenticated_ts <=", Some(order.until))
            .and("user_id =", user.map(UserId::uuid))
            .and("auth_host_id =", master.map(AuthHostId::uuid));
        if let Some(tenants) = &tenants {
            sql.push(format_args!(" AND {host} = ANY (")).push_bind(tenants).push(")");
        }
        sql.build().execute(pool).await.map_err(fault)?;
    }
    Ok(())
}
