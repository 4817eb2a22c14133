//! Changes which tenant a person's next login enters. No existing grant changes.

use secrecy::SecretString;
use tenantry_domain::TenantHostId;
use tenantry_domain::grant::Source;
use tenantry_domain::operator::Actor;
use tenantry_domain::problem::{ProblemCode, field};

use super::Outcome;
use crate::Context;

pub async fn switch_tenant(context: &Context, token: SecretString, tenant: &str) -> Outcome<()> {
    let user = context.account_holder(&token).await?.user;
    let tenant: TenantHostId = field("tenantId", tenant)?;

    let mut change = context.change(Actor::User(user), Source::default()).await?;
    change.tx.lock_accounts(&[user]).await?;
    let memberships = change.tx.memberships(user).await?;
    if !memberships.iter().any(|membership| membership.usable && membership.tenant.id == tenant) {
        return Err(ProblemCode::NotAMember.because("no access to that tenant").into());
    }
    change.make_current(tenant, user).await?;
    context.finish(change).await
}
