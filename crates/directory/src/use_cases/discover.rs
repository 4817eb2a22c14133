//! Which tenant an address leads to, and how its people log in.

use serde_json::{Value, json};
use tenantry_domain::grant::Source;
use tenantry_domain::login::Method;
use tenantry_domain::tenancy::{Access, Choice, choose_tenant};
use tenantry_domain::{Email, TenantHostId};

use super::ApiOutcome;
use super::providers::{offers, takes_passwords};
use crate::Context;

/// The tenant, and whether an account is admitted to exist.
pub(super) async fn discover(
    context: &Context,
    source: &Source,
    email: &Email,
) -> ApiOutcome<(Option<TenantHostId>, bool)> {
    context
        .limit(
            format!("discover {}", source.network()),
            context.settings.limits.discoveries_per_network,
        )
        .await?;
    let mut tx = context.read().await?;
    let by_domain = tx.domain_owner(email.domain()).await?;
    let account = if context.settings.reveal_accounts { tx.standing(email).await? } else { None };
    let Some(account) = account.filter(|account| !account.barred) else {
        return Ok((by_domain, false));
    };

    let access = Access { memberships: tx.memberships(account.user).await?, admin_of: None };
    let by_account = match choose_tenant(&access, None) {
        Ok(Choice::Tenant(tenant, _)) => Some(tenant),
        _ => None,
    };
    Ok((by_account.or(by_domain), true))
}

pub(super) async fn describe(
    context: &Context,
    source: &Source,
    email: &Email,
) -> ApiOutcome<Value> {
    let (tenant, has_account) = discover(context, source, email).await?;
    let mut tx = context.read().await?;
    let mut ways: Vec<_> =
        offers(tx.as_mut(), tenant).await?.into_iter().map(|offer| offer.id).collect();
    let takes_passwords = takes_passwords(tx.as_mut(), tenant).await?;
    ways.extend(takes_passwords.then(|| Method::Password.to_string()));
    Ok(
        json!({ "email": email, "has_existing_accounts": has_account, "tenant_id": tenant, "auth_providers": ways }),
    )
}
