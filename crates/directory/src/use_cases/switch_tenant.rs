//! Changes which tenant a person's next login enters. No existing grant changes.

use secrecy::SecretString;
use tenantry_domain::TenantHostId;
use tenantry_domain::problem::{ProblemCode, field};

use super::Outcome;
use crate::Context;
use crate::event::{Event, EventKind};

pub async fn switch_tenant(context: &Context, token: SecretString, tenant: &str) -> Outcome<()> {
    let user = context.account_holder(&token).await?.user;
    let tenant: TenantHostId = field("tenantId", tenant)?;

    let mut tx = context.store.begin().await?;
    tx.lock_accounts(&[user]).await?;
    let memberships = tx.memberships(user).await?;
    if !memberships.iter().any(|membership| membership.tenant.id == tenant) {
        return Err(ProblemCode::NotAMember.because("no access to that tenant").into());
    }

    tx.make_current(tenant, user).await?;
    let switched = Event::membership(EventKind::UserHostSwitched, tenant, user);
    Ok(tx.commit(user, &[switched], context.clock.now()).await?)
}
