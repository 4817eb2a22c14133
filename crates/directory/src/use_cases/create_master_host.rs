//! Makes a master host and a platform admin of it.

use serde_json::json;
use tenantry_domain::api_error::{ApiError, ApiErrorCode, field};
use tenantry_domain::operator::{AuditContext, OperatorBinding, OperatorRole};
use tenantry_domain::{Email, UserId};

use super::ApiResult;
use super::change::Change;
use crate::event::{Event, Verb};
use crate::ports::{NewHost, NewOrg, Store};

pub struct FirstAdmin {
    pub user: UserId,
    /// False if the address already had an account, which keeps its password.
    pub created: bool,
}

/// Safe to repeat.
pub async fn create_master_host(
    store: &dyn Store,
    audit_context: AuditContext,
    admin: &Email,
    password_hash: &str,
) -> ApiResult<FirstAdmin> {
    let host = audit_context.master.as_tenant();
    if store.portal_owns().await? {
        return appoint(store, audit_context, admin).await;
    }
    let mut change = Change::begin(store, audit_context).await?;
    let (user, created) = change.account_for(admin.as_str(), admin, Some(password_hash)).await?;

    let org = NewOrg::placeholder(host, "Platform".to_owned(), Some(user));
    change.tx.insert_org(&org).await?;
    if change.tx.insert_host(&NewHost::of(&org, host, field("sub_domain", "master")?), None).await?
    {
        change.events.push(Event::host(Verb::Created, host, json!({ "name": org.name })));
    }

    if !change.bind(user, OperatorBinding { role: OperatorRole::PlatformAdmin, host }).await? {
        return Err(bound_elsewhere(admin).into());
    }
    change.commit().await?;
    Ok(FirstAdmin { user, created })
}

/// Where the portal owns the directory, the host and the account must be there already. The binding
/// is ours to write, but the event log is not.
async fn appoint(
    store: &dyn Store,
    audit_context: AuditContext,
    admin: &Email,
) -> ApiResult<FirstAdmin> {
    let binding = OperatorBinding {
        role: OperatorRole::PlatformAdmin,
        host: audit_context.master.as_tenant(),
    };
    let missing = |what: String| {
        ApiErrorCode::ReadOnly.because(format!("{what}, and light-portal owns the directory"))
    };
    let mut tx = store.begin(audit_context.master).await?;
    tx.tenant(binding.host)
        .await?
        .ok_or_else(|| missing("master.host_id is not a host".to_owned()))?;
    let account = tx.standing(admin).await?.filter(|account| account.verified && !account.barred);
    let user =
        account.ok_or_else(|| missing(format!("{admin} has no account that can log in")))?.user;
    if tx.binding(user).await?.is_some_and(|held| held.host != binding.host) {
        return Err(bound_elsewhere(admin).into());
    }
    tx.bind(user, binding).await?;
    tx.commit(&audit_context, &[]).await?;
    Ok(FirstAdmin { user, created: false })
}

fn bound_elsewhere(admin: &Email) -> ApiError {
    ApiErrorCode::Conflict
        .because(format!("{admin} already operates another host, and a binding never moves"))
}
