//! Takes a provider's identity off an account.

use tenantry_api::self_service::Visit;
use tenantry_domain::operator::Actor;
use tenantry_domain::problem::{Problem, ProblemCode, field};

use super::Outcome;
use crate::Context;
use crate::event::{Event, Verb};

pub(super) async fn unlink(context: &Context, visit: &Visit, name: &str) -> Outcome<()> {
    let person = context.account_holder_at(visit).await?;
    let user = person.login.user;
    let mut change = context.change(Actor::User(user), visit.source.clone()).await?;
    change.tx.lock_accounts(&[user]).await?;

    let mut providers = change.tx.providers(Some(person.tenant), None).await?;
    providers.extend(change.tx.providers(None, None).await?);
    let not_linked = || Problem::not_found("linked provider");
    let provider =
        providers.iter().find(|provider| provider.name == name).ok_or_else(not_linked)?;
    if !change.tx.unlink_identity(provider, user).await? {
        return Err(not_linked().into());
    }

    // A tenant's own provider does not count as a way, because it reaches that tenant alone.
    let standing = change.tx.standing(&field("email", &person.account.email)?).await?;
    let has_password = standing.is_some_and(|standing| standing.password_hash.is_some());
    if !has_password && !change.tx.has_platform_identity(user).await? {
        return Err(ProblemCode::Conflict
            .because("the last way to log in cannot be unlinked")
            .into());
    }
    change.events.push(Event::identity(Verb::Deleted, context.master, provider, user));
    context.finish(change).await
}
