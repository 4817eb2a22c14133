//! A login at the control plane. The tenant is the account's binding: the request has no say.

use secrecy::SecretString;
use tenantry_domain::credential::Ticket;
use tenantry_domain::grant::{Aim, Source};
use tenantry_domain::problem::Problem;
use tenantry_domain::{Failure, UserId};

use super::check_password::{Attempt, check_password};
use crate::Context;

pub struct OperatorLogin {
    pub user: UserId,
    pub email: String,
    pub cookie: Ticket,
    pub device_cookie: String,
}

pub async fn operator_login(
    context: &Context,
    source: Source,
    email: &str,
    password: SecretString,
    device: Option<&str>,
) -> Result<OperatorLogin, Failure<Problem>> {
    let attempt = Attempt { source: &source, aim: Aim::default(), email, password, device };
    let now = context.clock.now();
    let checked = check_password(context, attempt, now).await;
    let (account, device_cookie) = checked.map_err(|failure| failure.map(Problem::from))?;

    let opened = context.sessions.open_operator_login(account.user, now, source.clone()).await;
    if let Err(Failure::Refused(problem)) = &opened {
        context
            .audit_failure(&source, Aim::default(), Some(account.user), &problem.message)
            .await?;
    }
    Ok(OperatorLogin { user: account.user, email: account.email, cookie: opened?, device_cookie })
}
