//! Someone who is signed in at a pending workspace names it, and becomes its owner.

use serde_json::Value;
use tenantry_api::self_service::{Onboarding, Visit};
use tenantry_domain::operator::Actor;
use tenantry_domain::problem::{ProblemCode, text_field};

use super::ApiOutcome;
use super::found::found_workspace;
use super::signed_in::signed_out;
use super::tenants::MAX_NAME_CHARS;
use super::workspace::{TAKEN, session};
use crate::Context;

/// Gives the session as it is afterwards.
pub(super) async fn onboard(
    context: &Context,
    visit: &Visit,
    input: Onboarding,
) -> ApiOutcome<Value> {
    context.browser_login(visit.login().as_ref()).await?.ok_or_else(signed_out)?;
    let workspace = context.visit(visit).await?;
    let person = context.signed_in(visit, &workspace).await?;
    // Looked at again, because losing a race just now would also have signed them out.
    if context.workspace_at(workspace.slug.clone()).await?.active.is_some() {
        return Err(ProblemCode::Conflict.because(TAKEN).into());
    }
    let person = person.ok_or_else(signed_out)?;
    let (name, owner) = (text_field("name", &input.name, MAX_NAME_CHARS)?, person.login.user);

    let mut change = context.change(Actor::User(owner), visit.source.clone()).await?;
    change.tx.lock_accounts(&[owner]).await?.pop().ok_or_else(signed_out)?;
    found_workspace(context, &mut change, (person.tenant, &workspace.slug), name, owner).await?;
    context.finish(change).await?;
    session(context, visit).await
}
