//! An operator's login at the control plane, once the authorize service has authenticated them.

use tenantry_domain::UserId;
use tenantry_domain::credential::Ticket;
use tenantry_domain::grant::Source;
use tenantry_domain::login::Evidence;
use tenantry_domain::operator::Credential;
use tenantry_domain::problem::{Problem, ProblemCode};

use super::ApiOutcome;
use super::admit::operator;
use crate::Context;
use crate::ports::{NewOperatorLogin, Occasion};

pub async fn open_operator_login(
    context: &Context,
    user: UserId,
    evidence: Evidence,
    source: Source,
) -> ApiOutcome<Ticket> {
    let (cookie, now) = (Ticket::generate(), context.clock.now());
    let expires_at = now + context.operator_login_lifetime;
    let occasion = Occasion { source: &source, now };
    let login = NewOperatorLogin { user, evidence: &evidence, cookie: &cookie, expires_at };
    if !context.store.open_operator_login(context.master.id, &login, occasion).await? {
        return Err(ProblemCode::Forbidden.because("the account is not an operator").into());
    }
    Ok(cookie)
}

pub async fn log_out_operator(
    context: &Context,
    credential: Credential,
    source: Source,
) -> ApiOutcome<()> {
    let Credential::Cookie { cookie, csrf_token } = credential else {
        return Err(Problem::not_logged_in().into());
    };
    let (_, cookie) = operator(context, &cookie, csrf_token, true).await?;
    let occasion = Occasion { source: &source, now: context.clock.now() };
    Ok(context.store.close_operator_login(&cookie, occasion).await?)
}
