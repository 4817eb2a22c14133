//! The tenant page's form. The choice is a name like any other: only a membership grants it.

use tenantry_domain::oauth::OAuthError;

use super::Outcome;
use super::advance::{Arrival, advance};
use crate::Context;
use crate::flow::{Step, Submission};

pub async fn choose_tenant(
    context: &Context,
    submission: Submission,
    tenant: &str,
) -> Outcome<Step> {
    let now = context.clock.now();
    let (key, flow) = context.flow_of(&submission, now).await?;
    let chosen = tenant.parse().map_err(|why| OAuthError::invalid("tenant", why))?;

    let account = match flow.person.as_ref().filter(|person| person.is_fresh(now)) {
        Some(person) => context.store.account(context.master.id, person.user).await?,
        None => None,
    };
    let (Some(person), Some(account)) = (flow.person.clone(), account) else {
        return Ok(context.login_page(&key, &flow, "", None).await?.into());
    };
    let arrival = Arrival { key, flow, person, account, chosen: Some(chosen) };
    advance(context, arrival, &submission, now).await
}
