//! Lists the tenants that a person can log in to, and sets the one that their next login enters.

use tenantry_api::account::OwnTenant;
use tenantry_domain::api_error::{ApiErrorCode, field};
use tenantry_domain::grant::AccountCredential;
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::operator::Actor;
use tenantry_domain::tenancy::Membership;
use tenantry_domain::{Fault, TenantHostId, UserId};

use crate::ports::Transaction;
use crate::{ApiResult, Context};

pub(crate) async fn list_my_tenants(
    context: &Context,
    credential: &AccountCredential,
) -> ApiResult<Vec<OwnTenant>> {
    let user = context.account_holder(credential).await?.user;
    Ok(usable(context.read().await?.as_mut(), user).await?)
}

/// Changes the person's current tenant. Their existing grants keep their tenants.
pub(crate) async fn switch_tenant(
    context: &Context,
    credential: &AccountCredential,
    origin: &RequestOrigin,
    tenant: &str,
) -> ApiResult<()> {
    let user = context.account_holder(credential).await?.user;
    let tenant: TenantHostId = field("tenantId", tenant)?;

    let mut change = context.begin_change(Actor::User(user), origin.clone()).await?;
    change.tx.accounts().lock(&[user]).await?;
    if !usable(change.tx.as_mut(), user).await?.iter().any(|own| own.tenant_id == tenant) {
        return Err(ApiErrorCode::NotAMember.because("no access to that tenant").into());
    }
    change.make_current(tenant, user).await?;
    context.commit(change).await
}

pub(crate) async fn usable(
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
    Ok(tx.memberships().of_user(user).await?.into_iter().filter_map(own).collect())
}
