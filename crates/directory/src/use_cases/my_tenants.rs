//! The tenants that a person can log in to, and which of them their next login enters.

use tenantry_api::account::OwnTenant;
use tenantry_domain::api_error::{ApiErrorCode, field};
use tenantry_domain::grant::AccountCredential;
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::operator::Actor;
use tenantry_domain::tenancy::Membership;
use tenantry_domain::{Fault, TenantHostId, UserId};

use super::ApiResult;
use crate::Context;
use crate::ports::Transaction;

pub async fn list_my_tenants(
    context: &Context,
    credential: &AccountCredential,
) -> ApiResult<Vec<OwnTenant>> {
    let user = context.account_holder(credential).await?.user;
    Ok(usable(context.read().await?.as_mut(), user).await?)
}

/// No existing grant changes.
pub async fn switch_tenant(
    context: &Context,
    credential: &AccountCredential,
    origin: &RequestOrigin,
    tenant: &str,
) -> ApiResult<()> {
    let user = context.account_holder(credential).await?.user;
    let tenant: TenantHostId = field("tenantId", tenant)?;

    let mut change = context.change(Actor::User(user), origin.clone()).await?;
    change.tx.lock_accounts(&[user]).await?;
    if !usable(change.tx.as_mut(), user).await?.iter().any(|own| own.tenant_id == tenant) {
        return Err(ApiErrorCode::NotAMember.because("no access to that tenant").into());
    }
    change.make_current(tenant, user).await?;
    context.finish(change).await
}

pub(super) async fn usable(
    tx: &mut dyn Transaction,
    user: UserId,
) -> Result<Vec<OwnTenant>, Fault> {
    let own = |Membership { tenant, name, kind, current, usable }| {
        usable.then_some(OwnTenant {
            tenant_id: tenant.id,
            slug: tenant.slug,
            name,
            r#type: kind,
            current,
        })
    };
    Ok(tx.memberships(user).await?.into_iter().filter_map(own).collect())
}
