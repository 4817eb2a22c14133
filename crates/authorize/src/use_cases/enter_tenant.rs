//! The last step of every login: the tenancy rules pick the tenant, and a session opens in it.

use secrecy::SecretString;
use tenantry_domain::credential::Code;
use tenantry_domain::grant::{NewSession, Proof, Source};
use tenantry_domain::login::Method;
use tenantry_domain::oauth::{ErrorCode, OAuthError};
use tenantry_domain::problem::Problem;
use tenantry_domain::tenancy::{Choice, Membership, TenancyError, choose_tenant};
use tenantry_domain::{Fault, TenantHostId};

use super::Outcome;
use super::check_password::{Attempt, check_password};
use crate::Context;
use crate::flow::{Consent, Terms};
use crate::ports::Account;

pub(super) enum Entry {
    Opened(Code),
    Ask(Vec<Membership>),
    /// This tenant does not accept the way that the person logged in.
    WrongWay(TenantHostId),
    /// The person must agree first.
    Consent(TenantHostId),
}

pub(super) async fn enter_tenant(
    context: &Context,
    terms: &Terms,
    account: &Account,
    (proof, method): (Proof, &Method),
    source: &Source,
) -> Outcome<Entry> {
    if terms.hinted.is_some_and(|user| user != account.user) {
        return Err(ErrorCode::LoginRequired
            .because("someone else than id_token_hint's user logged in")
            .into());
    }
    if terms.device.is_some() && method.owner().is_some() {
        return Err(ErrorCode::AccessDenied
            .because("a login through an organisation's own provider cannot approve a device")
            .into());
    }
    let tenant = match choose_tenant(&account.access, terms.tenant.as_ref()) {
        Ok(Choice::Tenant(tenant, _)) => tenant,
        Ok(Choice::Ask(options)) => return Ok(Entry::Ask(options)),
        Err(refusal) => {
            let error = OAuthError::from(refusal);
            context
                .audit_failure(source, terms.aim(), Some(account.user), &error.description)
                .await?;
            return Err(error.into());
        }
    };

    let is_admitted = match &account.current_policy {
        Some((current, policy)) if *current == tenant => policy.admits(method),
        _ => context.store.login_policy(tenant).await?.admits(method),
    };
    if !is_admitted {
        context
            .audit_failure(source, terms.aim(), Some(account.user), &wrong_way().description)
            .await?;
        return Ok(Entry::WrongWay(tenant));
    }

    if !has_agreed(context, terms, account, tenant).await? {
        return Ok(Entry::Consent(tenant));
    }

    let session = new_session(terms, account, tenant, (proof, method), source);
    let code = context.sessions.open(session).await.map_err(|failure| {
        failure.map(|_| ErrorCode::AccessDenied.because("access was withdrawn during the login"))
    })?;
    Ok(Entry::Opened(code))
}

pub(super) async fn has_agreed(
    context: &Context,
    terms: &Terms,
    account: &Account,
    tenant: TenantHostId,
) -> Result<bool, Fault> {
    if terms.consent != Consent::Remembered {
        return Ok(terms.consent == Consent::Settled);
    }
    let given = context.store.consents(context.master.id, account.user).await?;
    Ok(given.iter().any(|given| {
        (given.client_id, given.tenant_id) == (terms.client, tenant)
            && given.scope.covers(&terms.scope)
    }))
}

pub(super) fn new_session(
    terms: &Terms,
    account: &Account,
    tenant: TenantHostId,
    (proof, method): (Proof, &Method),
    source: &Source,
) -> NewSession {
    NewSession {
        presenter: terms.presenter(source),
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
        device: terms.device.clone(),
        resource: terms.resource.clone(),
    }
}

pub(super) fn consent_required() -> OAuthError {
    ErrorCode::ConsentRequired.because("the person must agree first")
}

pub(super) fn wrong_way() -> OAuthError {
    ErrorCode::AccessDenied.because(Problem::sso_required().message)
}

/// For a route with no page. Any site can post to one, so it does not sign the browser on.
pub(super) async fn enter_without_page(
    context: &Context,
    terms: &Terms,
    account: &Account,
    way: (Proof, &Method),
    source: &Source,
) -> Outcome<Code> {
    match enter_tenant(context, terms, account, way, source).await? {
        Entry::Opened(code) => Ok(code),
        Entry::Consent(_) => Err(consent_required().into()),
        Entry::WrongWay(_) => Err(wrong_way().into()),
        Entry::Ask(_) => Err(OAuthError::from(TenancyError::TenantRequired).into()),
    }
}

pub(super) async fn enter_by_password(
    context: &Context,
    terms: &Terms,
    source: &Source,
    email: &str,
    password: SecretString,
) -> Outcome<Code> {
    let now = context.clock.now();
    let attempt = Attempt { source, aim: terms.aim(), email, password, device: None };
    let (account, _) = check_password(context, attempt, now).await?;
    let proof = Proof::Fresh { at: now, sign_on: None };
    enter_without_page(context, terms, &account, (proof, &Method::Password), source).await
}
