//! The last step of every login: the tenancy rules pick the tenant, and a session opens in it.

use tenantry_domain::TenantHostId;
use tenantry_domain::credential::Code;
use tenantry_domain::grant::{NewSession, Proof, Source, Testimony};
use tenantry_domain::login::Method;
use tenantry_domain::oauth::{ErrorCode, OAuthError};
use tenantry_domain::problem::Problem;
use tenantry_domain::tenancy::{Choice, Membership, TenancyError, choose_tenant};

use super::Outcome;
use super::check_password::{Attempt, check_password};
use crate::Context;
use crate::flow::Terms;
use crate::ports::Account;

pub(super) enum Entry {
    Opened(Code),
    Ask(Vec<Membership>),
    /// This tenant does not accept the way that the person logged in.
    WrongWay(TenantHostId),
}

pub(super) async fn enter_tenant(
    context: &Context,
    terms: &Terms,
    account: &Account,
    (proof, method): (Proof, &Method),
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

    if !context.store.login_policy(tenant).await?.admits(method) {
        context
            .audit_failure(source, terms.party(), Some(account.user), &wrong_way().description)
            .await?;
        return Ok(Entry::WrongWay(tenant));
    }

    let session = NewSession {
        presenter,
        tenant,
        user: account.user,
        proof,
        scope: terms.scope.clone(),
        method: method.clone(),
        confined: terms.confined || method.owner().is_some(),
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

pub(super) fn wrong_way() -> OAuthError {
    ErrorCode::AccessDenied.because(Problem::sso_required().message)
}

/// For a route with no page. Any site can post to one, so it does not sign the browser on.
pub(super) async fn enter_without_page(
    context: &Context,
    terms: &Terms,
    source: &Source,
    testimony: Testimony,
) -> Outcome<Code> {
    let now = context.clock.now();
    let account = match testimony {
        Testimony::Password { email, password } => {
            let attempt =
                Attempt { source, client: terms.party(), email: &email, password, device: None };
            check_password(context, attempt, now).await?.0
        }
        Testimony::Asserted { user, user_type } => {
            let account = context.store.account(context.master.id, user).await?;
            let Some(account) =
                account.filter(|account| account.user_type.as_ref() == Some(&user_type))
            else {
                context.audit_failure(source, terms.party(), None, "unknown asserted user").await?;
                // As for a user of another tenant, so that a bound client learns of nobody there.
                return Err(OAuthError::from(TenancyError::NotAMember).into());
            };
            account
        }
    };
    let proof = Proof::Fresh { at: now, sign_on: None };
    match enter_tenant(context, terms, &account, (proof, &Method::Password), source).await? {
        Entry::Opened(code) => Ok(code),
        Entry::WrongWay(_) => Err(wrong_way().into()),
        Entry::Ask(_) => Err(OAuthError::from(TenancyError::TenantRequired).into()),
    }
}
