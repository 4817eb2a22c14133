//! Takes a provider's identity off an account, and ends the logins that it began.

use tenantry_api::account::LinkedIdentity;
use tenantry_api::self_service::BrowserRequest;
use tenantry_domain::api_error::{ApiError, ApiErrorCode, field};
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::operator::Actor;
use tenantry_domain::revocation::SessionSelector;
use tenantry_domain::session::EndReason;
use tenantry_domain::{UserId, authority};

use super::{ApiResult, accounts};
use crate::Context;
use crate::event::{Event, Verb};
use crate::mail::AccountChange;

/// A provider of the workspace or of an ancestor is meant in place of the platform's of that name.
pub(super) async fn at_workspace(
    context: &Context,
    browser_request: &BrowserRequest,
    provider: String,
) -> ApiResult<()> {
    let person = context.member_at(browser_request).await?;
    authority::require_workspace_login_for_unlink(&person.login, context.clock.now())?;
    let policy = context.read().await?.login_policy(person.tenant).await?;
    let owner = policy.0.iter().find(|owner| owner.own_providers.contains(&provider));
    let link = LinkedIdentity::of_provider(owner.map(|owner| owner.tenant), provider);
    unlink(context, person.login.user, &browser_request.origin, &link).await
}

pub(super) async fn unlink(
    context: &Context,
    user: UserId,
    origin: &RequestOrigin,
    link: &LinkedIdentity,
) -> ApiResult<()> {
    let mut change = context.change(Actor::User(user), origin.clone()).await?;
    change.tx.lock_accounts(&[user]).await?;

    let providers = change.tx.providers(link.tenant_id, None).await?;
    let not_linked = || ApiError::not_found("linked provider");
    let provider =
        providers.iter().find(|provider| provider.name == link.provider).ok_or_else(not_linked)?;
    if !change.tx.unlink_identity(provider, link.subject.as_deref(), user).await? {
        return Err(not_linked().into());
    }

    // A tenant's own provider does not count as a way, because it reaches that tenant alone.
    let email = accounts::find(change.tx.as_mut(), user).await?.email;
    let standing = change.tx.standing(&field("email", &email)?).await?;
    let has_password = standing.is_some_and(|standing| standing.password_hash.is_some());
    let links = change.tx.links_of(user).await?;
    if !has_password && links.iter().all(|(link, _)| link.tenant_id.is_some()) {
        return Err(ApiErrorCode::Conflict
            .because("the last way to log in cannot be unlinked")
            .into());
    }
    change.events.push(Event::identity(Verb::Deleted, context.master, provider, user));
    context.notify(&mut change, user, AccountChange::Unlinked(provider)).await?;
    let sessions =
        SessionSelector::Link { master: context.master, user, method: provider.method() };
    change.end_sessions(sessions, EndReason::MethodWithdrawn).await?;
    context.finish(change).await
}
