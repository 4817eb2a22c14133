//! The last step of every login: the tenancy rules pick the tenant, and a session opens in it.

use secrecy::SecretString;
use tenantry_domain::credential::Code;
use tenantry_domain::grant::{NewSession, Proof, Source};
use tenantry_domain::oauth::{ErrorCode, OAuthError};
use tenantry_domain::tenancy::{Choice, Membership, TenancyError, choose_tenant};

use super::Outcome;
use super::check_password::{Attempt, check_password};
use crate::Context;
use crate::flow::Terms;
use crate::ports::Account;

pub(super) enum Entry {
    Opened(Code),
    Ask(Vec<Membership>),
}

pub(super) async fn enter_tenant(
    context: &Context,
    terms: &Terms,
    account: &Account,
    proof: Proof,
    source: &Source,
) -> Outcome<Entry> {
    let presenter = terms.presenter(source);
    let tenant = match choose_tenant(&account.access, terms.tenant.as_ref()) {
        Ok(Choice::Tenant(tenant)) => tenant,
        Ok(Choice::Ask(options)) => return Ok(Entry::Ask(options)),
        Err(refusal) => {
            let error = OAuthError::from(refusal);
            context
                .audit_failure(source, terms.party(), Some(account.user), &error.description)
                .await?;
            return Err(error.into());
        }
    };

    let session = NewSession {
        presenter,
        tenant,
        user: account.user,
        proof,
        scope: terms.scope.clone(),
        confined: terms.confined,
        remember: terms.remember,
        redirect_uri: terms.redirect_uri.clone(),
        challenge: terms.challenge.clone(),
        nonce: terms.nonce.clone(),
    };
    let code = context.sessions.open(session).await.map_err(|failure| {
        failure.map(|_| ErrorCode::AccessDenied.because("access was withdrawn during the login"))
    })?;
    Ok(Entry::Opened(code))
}

/// For a route with no page. Any site can post to one, so it does not sign the browser on.
pub(super) async fn enter_without_page(
    context: &Context,
    terms: &Terms,
    source: &Source,
    email: &str,
    password: SecretString,
) -> Outcome<Code> {
    let now = context.clock.now();
    let attempt = Attempt { source, client: terms.party(), email, password, device: None };
    let (account, _) = check_password(context, attempt, now).await?;
    match enter_tenant(context, terms, &account, Proof::Password { at: now, sign_on: None }, source)
        .await?
    {
        Entry::Opened(code) => Ok(code),
        Entry::Ask(_) => Err(OAuthError::from(TenancyError::TenantRequired).into()),
    }
}
