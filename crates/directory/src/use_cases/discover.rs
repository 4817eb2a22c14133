//! Which tenant an address leads to, and how its people log in.

use serde_json::{Value, json};
use tenantry_domain::authentication::LoginMethod;
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::tenancy::{TenantAccess, TenantChoice, choose_tenant};
use tenantry_domain::{Email, Fault, TenantHostId};

use super::ApiResult;
use super::limits::too_many;
use super::providers::{offers, takes_passwords};
use crate::Context;

/// Finds the tenant for a login page. Past its network's limit it answers from the proved domains
/// alone, which says nothing of any account. So a flood does not stop an office's single sign-on.
pub(super) async fn for_login(
    context: &Context,
    origin: &RequestOrigin,
    email: &Email,
) -> Result<Option<TenantHostId>, Fault> {
    let by_account = context.settings.reveal_accounts && is_within_limit(context, origin).await?;
    Ok(discover(context, email, by_account).await?.0)
}

async fn is_within_limit(context: &Context, origin: &RequestOrigin) -> Result<bool, Fault> {
    context
        .allows_network("discover", origin, context.settings.limits.discoveries_per_network)
        .await
}

/// Returns the tenant, and whether an account is admitted to exist.
async fn discover(
    context: &Context,
    email: &Email,
    reveal_accounts: bool,
) -> Result<(Option<TenantHostId>, bool), Fault> {
    let mut tx = context.read().await?;
    let by_domain = tx.domain_owner(email.domain()).await?;
    let account = if reveal_accounts { tx.standing(email).await? } else { None };
    let Some(account) = account.filter(|account| !account.barred) else {
        return Ok((by_domain, false));
    };

    let access = TenantAccess { memberships: tx.memberships(account.user).await?, admin_of: None };
    let by_account = match choose_tenant(&access, None) {
        Ok(TenantChoice::Tenant(tenant, _)) => Some(tenant),
        _ => None,
    };
    Ok((by_account.or(by_domain), true))
}

pub(super) async fn describe(
    context: &Context,
    origin: &RequestOrigin,
    email: &Email,
) -> ApiResult<Value> {
    if !is_within_limit(context, origin).await? {
        return Err(too_many().into());
    }
    let (tenant, has_account) = discover(context, email, context.settings.reveal_accounts).await?;
    let mut tx = context.read().await?;
    let mut ways: Vec<_> =
        offers(tx.as_mut(), tenant).await?.into_iter().map(|offer| offer.id).collect();
    let takes_passwords = takes_passwords(tx.as_mut(), tenant).await?;
    ways.extend(takes_passwords.then(|| LoginMethod::Password.to_string()));
    Ok(
        json!({ "email": email, "has_existing_accounts": has_account, "tenant_id": tenant, "auth_providers": ways }),
    )
}
