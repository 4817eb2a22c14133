//! A login on behalf of a client that the token service has authenticated.

use secrecy::SecretString;
use tenantry_domain::client::Client;
use tenantry_domain::credential::Code;
use tenantry_domain::grant::{Bearer, Presenter, Proof, Source, Testimony};
use tenantry_domain::login::Method;
use tenantry_domain::oauth::{ErrorCode, OAuthError, Parameters};
use tenantry_domain::tenancy::TenancyError;
use tenantry_domain::{Invalid, UserId, scope};

use super::Outcome;
use super::enter_tenant::{enter_by_password, enter_without_page};
use crate::Context;
use crate::flow::Terms;

pub async fn client_login(
    context: &Context,
    Presenter { issuer, client, source }: Presenter,
    testimony: Testimony,
    mut parameters: Parameters,
) -> Outcome<Code> {
    let client = context.clients.find(&issuer, client).await?;
    let client =
        client.ok_or_else(|| ErrorCode::InvalidClient.because("the client is disabled"))?;
    context.name_workspace(&mut parameters).await?;
    // The code never leaves our services, so there is nothing for PKCE to protect.
    let terms = Terms::read(&issuer, &Client { requires_pkce: false, ..client }, &parameters)?;
    match testimony {
        Testimony::Password { email, password } => {
            enter_by_password(context, &terms, &source, &email, password).await
        }
        Testimony::Asserted { user, user_type } => {
            asserted(context, &terms, &source, Some(user), user_type).await
        }
        Testimony::Address(email) => {
            let parsed = email.parse().map_err(|_| OAuthError::from(TenancyError::NotAMember))?;
            let found = context.store.credentials(&parsed, &email).await?;
            asserted(context, &terms, &source, found.map(|found| found.user), None).await
        }
        Testimony::Token(token) => {
            exchange(context, terms, &source, token, parameters.get("scope").is_some()).await
        }
    }
}

async fn asserted(
    context: &Context,
    terms: &Terms,
    source: &Source,
    user: Option<UserId>,
    user_type: Option<String>,
) -> Outcome<Code> {
    let proof = Proof::Fresh { at: context.clock.now(), sign_on: None };
    let account = match user {
        Some(user) => context.store.account(context.master.id, user).await?,
        None => None,
    };
    let Some(account) =
        account.filter(|account| user_type.is_none() || account.user_type == user_type)
    else {
        context.audit_failure(source, terms.aim(), None, "unknown asserted user").await?;
        return Err(OAuthError::from(TenancyError::NotAMember).into());
    };
    enter_without_page(context, terms, &account, (proof, &Method::Password), source).await
}

/// The new grant is never wider than the token, and ends with the token's session.
async fn exchange(
    context: &Context,
    mut terms: Terms,
    source: &Source,
    token: SecretString,
    names_scope: bool,
) -> Outcome<Code> {
    terms.tenant.as_ref().ok_or_else(|| OAuthError::invalid("tenant", Invalid("is required")))?;
    let refusal = || {
        ErrorCode::InvalidGrant.because("subject_token must be this client's token for a user, with the scope tenants and not confined")
    };
    let bearer = context.sessions.check_access_token(&token).await;
    let Bearer { claims, grant } = bearer.map_err(|failure| failure.map(|_| refusal()))?;
    let is_ours = claims.client_id == terms.client
        && context.master.issuer_at(&claims.iss).as_ref() == Some(&terms.issuer);
    let grant = grant
        .filter(|grant| is_ours && !grant.confined && grant.scope.contains(scope::TENANTS))
        .ok_or_else(refusal)?;

    terms.scope = grant.scope.grant(names_scope.then_some(terms.scope))?;
    terms.remember = grant.remember;
    let account =
        context.store.account(context.master.id, grant.member.user).await?.ok_or_else(refusal)?;
    enter_without_page(
        context,
        &terms,
        &account,
        (Proof::Exchange(grant.session), &grant.method),
        source,
    )
    .await
}
