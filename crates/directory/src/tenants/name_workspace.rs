//! Someone who is logged in at a pending workspace names it, and becomes its owner.

use serde_json::Value;
use tenantry_api::self_service::{BrowserRequest, Onboarding};
use tenantry_domain::api_error::{ApiErrorCode, text_field};
use tenantry_domain::operator::Actor;

use crate::members::workspace_login::not_logged_in;
use crate::tenants::create_with_owner::activate_workspace;
use crate::tenants::ports::MAX_NAME_CHARS;
use crate::tenants::workspaces::{WORKSPACE_TAKEN, session};
use crate::{ApiResult, Context};

/// Returns the workspace's session as it is afterwards.
pub(crate) async fn name_workspace(
    context: &Context,
    browser_request: &BrowserRequest,
    input: Onboarding,
) -> ApiResult<Value> {
    context
        .sessions
        .browser_login(browser_request.login().as_ref())
        .await?
        .ok_or_else(not_logged_in)?;
    let workspace = context.workspace_of(browser_request).await?;
    let person = context.workspace_login(browser_request, &workspace).await?;
    // The workspace is read again. If someone else has just named it, this person now counts as
    // logged out, and "taken" is the more useful answer.
    if context.workspace_at(workspace.slug.clone()).await?.active.is_some() {
        return Err(ApiErrorCode::Conflict.because(WORKSPACE_TAKEN).into());
    }
    let person = person.ok_or_else(not_logged_in)?;
    let name = text_field("name", &input.name, MAX_NAME_CHARS)?;
    let owner = person.login.user;

    let mut change =
        context.begin_change(Actor::User(owner), browser_request.origin.clone()).await?;
    change.tx.accounts().lock(&[owner]).await?.pop().ok_or_else(not_logged_in)?;
    activate_workspace(context, &mut change, person.tenant, &workspace.slug, name, owner).await?;
    context.commit(change).await?;
    session(context, browser_request).await
}
