//! The login page's form.

use secrecy::SecretString;
use tenantry_domain::Failure;
use tenantry_domain::login::Method;

use super::Outcome;
use super::advance::{Arrival, advance};
use super::check_password::{Attempt, check_password};
use crate::Context;
use crate::flow::{Person, Step, Submission};

pub async fn submit_password(
    context: &Context,
    submission: Submission,
    email: &str,
    password: SecretString,
) -> Outcome<Step> {
    let now = context.clock.now();
    let (key, flow) = context.flow_of(&submission, now).await?;

    let (source, aim) = (&submission.source, flow.authorization.terms.aim());
    let attempt =
        Attempt { source, aim, email, password, device: submission.cookies.device.as_deref() };
    let (account, device) = match check_password(context, attempt, now).await {
        Ok(checked) => checked,
        Err(Failure::Refused(refusal)) => {
            return Ok(context.login_page(&key, &flow, email, Some(refusal)).await?.into());
        }
        Err(fault) => return Err(fault),
    };

    let person = Person { user: account.user, since: now, login: None, method: Method::Password };
    let arrival = Arrival { key, flow, person, account, chosen: None, agreed: false };
    let mut step = advance(context, arrival, &submission, now).await?;
    step.set_cookies.device = Some(device);
    Ok(step)
}
