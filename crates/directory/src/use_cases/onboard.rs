//! Someone who is signed in at a pending workspace names it, and becomes its owner.

use serde_json::Value;
use tenantry_api::self_service::{BrowserRequest, Onboarding};
use tenantry_domain::api_error::{ApiErrorCode, text_field};
use tenantry_domain::operator::Actor;

use super::ApiResult;
use super::found::found_workspace;
use super::signed_in::signed_out;
use super::tenants::MAX_NAME_CHARS;
use super::workspace::{TAKEN, session};
use crate::Context;

/// Gives the session as it is afterwards.
pub(super) async fn onboard(
    context: &Context,
    browser_request: &BrowserRequest,
    input: Onboarding,
) -> ApiResult<Value> {
    context
        .sessions
        .browser_login(browser_request.login().as_ref())
        .await?
        .ok_or_else(signed_out)?;
    let workspace = context.browser_request(browser_request).await?;
    let person = context.signed_in(browser_request, &workspace).await?;
    // Looked at again, because losing a race just now would also have signed them out.
    if context.workspace_at(workspace.slug.clone()).await?.active.is_some() {
        return Err(ApiErrorCode::Conflict.because(TAKEN).into());
    }
    let person = person.ok_or_else(signed_out)?;
    let name = text_field("name", &input.name, MAX_NAME_CHARS)?;
    let owner = person.login.user;

    let mut change = context.change(Actor::User(owner), browser_request.origin.clone()).await?;
    change.tx.lock_accounts(&[owner]).await?.pop().ok_or_else(signed_out)?;
    found_workspace(context, &mut change, (person.tenant, &workspace.slug), name, owner).await?;
    context.finish(change).await?;
    session(context, browser_request).await
}
