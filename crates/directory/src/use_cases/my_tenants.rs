//! The tenants that a person can log in to, and which of them their next login enters.

use tenantry_api::account::OwnTenant;
use tenantry_domain::grant::{Holder, Source};
use tenantry_domain::operator::Actor;
use tenantry_domain::problem::{ProblemCode, field};
use tenantry_domain::tenancy::Membership;
use tenantry_domain::{Fault, TenantHostId, UserId};

use super::ApiOutcome;
use crate::Context;
use crate::ports::Transaction;

pub async fn list_my_tenants(context: &Context, holder: &Holder) -> ApiOutcome<Vec<OwnTenant>> {
    let user = context.account_holder(holder).await?.user;
    Ok(usable(context.read().await?.as_mut(), user).await?)
}

/// No existing grant changes.
pub async fn switch_tenant(
    context: &Context,
    holder: &Holder,
    source: &Source,
    tenant: &str,
) -> ApiOutcome<()> {
    let user = context.account_holder(holder).await?.user;
    let tenant: TenantHostId = field("tenantId", tenant)?;

    let mut change = context.change(Actor::User(user), source.clone()).await?;
    change.tx.lock_accounts(&[user]).await?;
    if !usable(change.tx.as_mut(), user).await?.iter().any(|own| own.tenant_id == tenant) {
        return Err(ProblemCode::NotAMember.because("no access to that tenant").into());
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
