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

    let Some((person, account)) = context.person_of(&flow, now).await? else {
        return Ok(context.login_page(&key, &flow, "", None).await?.into());
    };
    let arrival = Arrival { key, flow, person, account, chosen: Some(chosen), agreed: false };
    advance(context, arrival, &submission, now).await
}
