//! The last step of every login: the tenancy rules pick the tenant, and a session opens in it.

use tenantry_domain::grant::{NewSession, Proof, Source};
use tenantry_domain::oauth::{ErrorCode, OAuthError};
use tenantry_domain::tenancy::{Choice, Membership, choose_tenant};

use super::Outcome;
use crate::Context;
use crate::flow::Authorization;
use crate::ports::Account;

pub(super) enum Entry {
    /// To the client, with a code.
    Redirect(String),
    Ask(Vec<Membership>),
}

pub(super) async fn enter_tenant(
    context: &Context,
    authorization: &Authorization,
    account: &Account,
    proof: Proof,
    source: &Source,
) -> Outcome<Entry> {
    let presenter = authorization.presenter(source);
    let tenant = match choose_tenant(&account.access, authorization.tenant.as_ref()) {
        Ok(Choice::Tenant(tenant)) => tenant,
        Ok(Choice::Ask(options)) => return Ok(Entry::Ask(options)),
        Err(refusal) => {
            let error = OAuthError::from(refusal);
            context.audit_failure(presenter, Some(account.user), &error.description).await?;
            return Err(error.into());
        }
    };

    let session = NewSession {
        presenter,
        tenant,
        user: account.user,
        proof,
        scope: authorization.scope.clone(),
        confined: authorization.confined,
        remember: authorization.remember,
        redirect_uri: authorization.address.redirect.requested().map(str::to_owned),
        challenge: authorization.challenge.clone(),
        nonce: authorization.nonce.clone(),
    };
    let code = context.sessions.open(session).await.map_err(|failure| {
        failure.map(|_| ErrorCode::AccessDenied.because("access was withdrawn during the login"))
    })?;
    Ok(Entry::Redirect(authorization.address.with_code(&context.master, &code)))
}
