//! Finds which tenant an email address belongs to, and how that tenant's members log in.

use serde_json::{Value, json};
use tenantry_domain::authentication::LoginMethod;
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::tenancy::{TenantAccess, TenantChoice, choose_tenant};
use tenantry_domain::{Email, Fault, TenantHostId};

use crate::limits::too_many;
use crate::sso::providers::{provider_buttons, takes_passwords};
use crate::{ApiResult, Context};

/// Finds the tenant for a login page. Past its network's limit it answers from the verified domains
/// alone, which says nothing of any account. So a flood does not stop an office's single sign-on.
pub(crate) async fn for_login(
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

/// Returns the tenant, and whether the answer reveals that the address has an account.
async fn discover(
    context: &Context,
    email: &Email,
    reveal_accounts: bool,
) -> Result<(Option<TenantHostId>, bool), Fault> {
    let mut tx = context.read().await?;
    let by_domain = tx.domains().owner_of(&email.domain()).await?;
    let account = if reveal_accounts { tx.accounts().status_by_email(email).await? } else { None };
    let Some(account) = account.filter(|account| !account.is_locked) else {
        return Ok((by_domain, false));
    };

    let access =
        TenantAccess { memberships: tx.memberships().of_user(account.user).await?, admin_of: None };
    let by_account = match choose_tenant(&access, None) {
        Ok(TenantChoice::Tenant(tenant, _)) => Some(tenant),
        _ => None,
    };
    Ok((by_account.or(by_domain), true))
}

pub(crate) async fn describe(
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
        provider_buttons(tx.as_mut(), tenant).await?.into_iter().map(|offer| offer.id).collect();
    let takes_passwords = takes_passwords(tx.as_mut(), tenant).await?;
    ways.extend(takes_passwords.then(|| LoginMethod::Password.to_string()));
    Ok(
        json!({ "email": email, "has_existing_accounts": has_account, "tenant_id": tenant, "auth_providers": ways }),
    )
}
