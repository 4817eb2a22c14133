//! Whose account a provider's identity is.
//!
//! An identity is known by its issuer and subject. An address links a new one only if it is
//! verified on both sides and the provider may speak for it: the platform's for any address, and a
//! tenant's for its proved domains and for whoever brings its invitation. A provider that has been
//! unlinked from an account comes back only by hand, or with an invitation.

use tenantry_api::entitlements::EntitlementKind;
use tenantry_api::identity::{ResolvedAccount, UpstreamAssertion, UpstreamIntent};
use tenantry_domain::api_error::{ApiError, ApiErrorCode};
use tenantry_domain::operator::Actor;
use tenantry_domain::{Email, Fault, TenantHostId, UserId, plain_text};

use super::accept_invitation::{accept, open};
use super::change::Change;
use super::found::found_workspace;
use super::{ApiResult, accounts};
use crate::Context;
use crate::event::{Event, Verb};
use crate::mail::AccountChange;

pub(super) async fn resolve_account(
    context: &Context,
    assertion: UpstreamAssertion<'_>,
) -> ApiResult<ResolvedAccount> {
    // Before the transaction begins, because these take connections of their own.
    let founding = match assertion.intent {
        UpstreamIntent::Register(wanted) => {
            let name = context.check_tenant(&wanted.tenant_name, &wanted.tenant_domain).await?;
            let person = format!("{} {}", assertion.identity.issuer, assertion.identity.subject);
            Some((
                context.hold_for(&wanted.tenant_domain, person).await?,
                &wanted.tenant_domain,
                name,
            ))
        }
        _ => None,
    };
    let mut change = context.change(Actor::Server, assertion.origin.clone()).await?;
    let user = match *assertion.intent {
        UpstreamIntent::Link(user) => {
            change.tx.lock_accounts(&[user]).await?.pop().ok_or_else(ApiError::no_access)?;
            link(&mut change, &assertion, user, true).await?;
            context.notify(&mut change, user, AccountChange::Linked(assertion.provider)).await?;
            user
        }
        UpstreamIntent::Onboard | UpstreamIntent::Register(_) => {
            account(context, &mut change, &assertion, None, true).await?
        }
        UpstreamIntent::Enter(tenant) => enter(context, &mut change, &assertion, tenant).await?,
        UpstreamIntent::Accept(id) => {
            let (invitation, _) = open(change.tx.as_mut(), id, change.audit_context.now).await?;
            let user =
                account(context, &mut change, &assertion, Some(&invitation.email), true).await?;
            if !holds(&mut change, user, &invitation.email).await? {
                return Err(ApiErrorCode::Forbidden
                    .because("the invitation is for another address")
                    .into());
            }
            accept(&mut change, invitation, user).await?;
            user
        }
    };
    if let Some((id, slug, name)) = founding {
        found_workspace(context, &mut change, (id, slug), name, user).await?;
    }
    let is_confirmed = match &assertion.identity.email {
        Some(email) => holds(&mut change, user, email).await?,
        None => false,
    };
    context.finish(change).await?;
    Ok(ResolvedAccount { user, address_unconfirmed: !is_confirmed })
}

async fn enter(
    context: &Context,
    change: &mut Change,
    assertion: &UpstreamAssertion<'_>,
    named: Option<TenantHostId>,
) -> ApiResult<UserId> {
    let owner = assertion.provider.tenant_id;
    let provision = provision(change, assertion, named.or(owner)).await?;
    let user = account(context, change, assertion, None, provision.is_some()).await?;

    // The account's own address, or a removed member could return by linking to another account.
    if let (Some((tenant, role)), Some(email)) = (provision, &assertion.identity.email)
        && holds(change, user, email).await?
        && change.tx.member(tenant, user).await?.is_none()
        && !change.tx.was_removed(tenant, user).await?
    {
        change.add_member(tenant, user).await?;
        if change.tx.is_defined(EntitlementKind::Role, tenant, &role).await? {
            change.give_role(tenant, &role, user).await?;
        }
    }
    if let Some(owner) = owner
        && !is_member_under(change, owner, user).await?
    {
        return Err(ApiError::no_access().into());
    }
    Ok(user)
}

/// A tenant's provider serves the members of that tenant and of those under it.
async fn is_member_under(
    change: &mut Change,
    owner: TenantHostId,
    user: UserId,
) -> Result<bool, Fault> {
    let tenants: Vec<_> =
        change.tx.memberships(user).await?.iter().map(|it| it.tenant.id).collect();
    let policies = change.tx.login_policies(&tenants).await?;
    Ok(policies.iter().any(|(_, policy)| policy.lineage().any(|tenant| tenant == owner)))
}

/// The tenant that takes this person in by their domain, and the role that it gives.
async fn provision(
    change: &mut Change,
    assertion: &UpstreamAssertion<'_>,
    wanted: Option<TenantHostId>,
) -> Result<Option<(TenantHostId, String)>, Fault> {
    let Some(email) = &assertion.identity.email else { return Ok(None) };
    let tenant = change.tx.domain_owner(email.domain()).await?;
    let Some(tenant) = tenant.filter(|tenant| wanted.is_none_or(|wanted| wanted == *tenant)) else {
        return Ok(None);
    };
    let settings = change.tx.sso_settings(tenant).await?;
    let admits = change.tx.login_policy(tenant).await?.offers(&assertion.provider.method());
    Ok((settings.auto_provision && admits).then_some((tenant, settings.default_role)))
}

/// The identity's account, locked. No refusal tells whether the address has one.
async fn account(
    context: &Context,
    change: &mut Change,
    assertion: &UpstreamAssertion<'_>,
    invited: Option<&Email>,
    may_create: bool,
) -> ApiResult<UserId> {
    let UpstreamAssertion { provider, identity, .. } = assertion;
    if let Some(user) = change.tx.identity_holder(provider, identity).await? {
        change.audit_context.actor = Actor::User(user);
        // With the account locked, the identity cannot be unlinked before this login is recorded.
        let may_log_in = !change.tx.lock_accounts(&[user]).await?.is_empty()
            && change.tx.refresh_identity(provider, identity).await?;
        return Ok(may_log_in.then_some(user).ok_or_else(ApiError::no_access)?);
    }

    let unverified = || {
        ApiErrorCode::Forbidden
            .because(format!("{} gave no verified email address", provider.label))
    };
    let email = identity.email.as_ref().ok_or_else(unverified)?;
    let may_speak = provider.tenant_id.is_none()
        || change.tx.domain_owner(email.domain()).await? == provider.tenant_id;
    if !(may_speak || invited == Some(email))
        || !(may_create || change.tx.standing(email).await?.is_some())
    {
        return Err(ApiError::no_access().into());
    }
    let found = change.account_for("email", email, None).await;
    let (user, created) = found.map_err(|failure| failure.map(|_| ApiError::no_access()))?;
    if created {
        change
            .name_account(user, fitted(&identity.first_name), fitted(&identity.last_name))
            .await?;
    }
    let was_unlinked = change.tx.was_unlinked(provider, identity, user).await?;
    if was_unlinked && invited != Some(email) {
        let label = &provider.label;
        let message = format!(
            "{label} was unlinked from this account: log in another way, and link it on the account page"
        );
        return Err(ApiErrorCode::Forbidden.because(message).into());
    }
    link(change, assertion, user, was_unlinked || (!may_speak && !created)).await?;
    if !created {
        context.notify(change, user, AccountChange::Linked(provider)).await?;
    }
    Ok(user)
}

async fn link(
    change: &mut Change,
    assertion: &UpstreamAssertion<'_>,
    user: UserId,
    by_hand: bool,
) -> ApiResult<()> {
    let UpstreamAssertion { provider, identity, .. } = assertion;
    if !change.tx.link_identity(provider, identity, user, by_hand).await? {
        return Err(ApiErrorCode::Conflict
            .because(format!("that {} identity is linked to another account", provider.label))
            .into());
    }
    change.audit_context.actor = Actor::User(user);
    change.events.push(Event::identity(Verb::Created, change.audit_context.master, provider, user));
    Ok(())
}

async fn holds(change: &mut Change, user: UserId, email: &Email) -> Result<bool, Fault> {
    Ok(change.tx.standing(email).await?.is_some_and(|account| account.user == user))
}

/// A name that does not fit is no reason to refuse a login.
fn fitted(name: &Option<String>) -> Option<String> {
    let name: String = name
        .as_ref()?
        .replace(char::is_control, " ")
        .chars()
        .take(accounts::MAX_NAME_CHARS)
        .collect();
    plain_text(&name, accounts::MAX_NAME_CHARS).ok().map(str::to_owned)
}
