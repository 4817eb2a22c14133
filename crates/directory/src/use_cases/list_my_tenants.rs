//! The tenants that a person can log in to.

use secrecy::SecretString;
use tenantry_domain::tenancy::Membership;

use super::Outcome;
use crate::Context;

pub async fn list_my_tenants(context: &Context, token: SecretString) -> Outcome<Vec<Membership>> {
    let caller = context.account_holder(&token).await?;
    let memberships = context.read().await?.memberships(caller.user).await?;
    Ok(memberships.into_iter().filter(|membership| membership.usable).collect())
}
