//! Takes a provider's identity off an account, and ends the logins that it began.

use tenantry_api::account::Link;
use tenantry_api::self_service::Visit;
use tenantry_domain::UserId;
use tenantry_domain::grant::Source;
use tenantry_domain::operator::Actor;
use tenantry_domain::problem::{Problem, ProblemCode, field};
use tenantry_domain::revocation::Selection;
use tenantry_domain::session::EndReason;

use super::{ApiOutcome, accounts};
use crate::Context;
use crate::event::{Event, Verb};

/// The workspace's own provider hides the platform's of the same name.
pub(super) async fn at_workspace(
    context: &Context,
    visit: &Visit,
    provider: String,
) -> ApiOutcome<()> {
    let person = context.account_holder_at(visit).await?;
    let own = context.read().await?.login_policy(person.tenant).await?.own_providers;
    let link = Link { tenant_id: own.contains(&provider).then_some(person.tenant), provider };
    unlink(context, person.login.user, &visit.source, &link).await
}

pub(super) async fn unlink(
    context: &Context,
    user: UserId,
    source: &Source,
    link: &Link,
) -> ApiOutcome<()> {
    let mut change = context.change(Actor::User(user), source.clone()).await?;
    change.tx.lock_accounts(&[user]).await?;

    let providers = change.tx.providers(link.tenant_id, None).await?;
    let not_linked = || Problem::not_found("linked provider");
    let provider =
        providers.iter().find(|provider| provider.name == link.provider).ok_or_else(not_linked)?;
    if !change.tx.unlink_identity(provider, user).await? {
        return Err(not_linked().into());
    }

    // A tenant's own provider does not count as a way, because it reaches that tenant alone.
    let email = accounts::find(change.tx.as_mut(), user).await?.email;
    let standing = change.tx.standing(&field("email", &email)?).await?;
    let has_password = standing.is_some_and(|standing| standing.password_hash.is_some());
    if !has_password && !change.tx.has_platform_identity(user).await? {
        return Err(ProblemCode::Conflict
            .because("the last way to log in cannot be unlinked")
            .into());
    }
    change.events.push(Event::identity(Verb::Deleted, context.master, provider, user));
    let sessions = Selection::Link { master: context.master, user, method: provider.method() };
    change.end_sessions(sessions, EndReason::MethodWithdrawn).await?;
    context.finish(change).await
}
