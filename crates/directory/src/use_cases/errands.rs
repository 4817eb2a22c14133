//! What people do for themselves.

use serde_json::{Value, json};
use tenantry_api::identity::Logins;
use tenantry_api::self_service::{BrowserRequest, SelfServiceRequest};

use super::{
    ApiResult, accept_invitation, brands, discover, invitations, onboard, own_account,
    password_reset, register, unlink, workspace,
};
use crate::Context;

pub async fn run_errand(
    context: &Context,
    logins: &dyn Logins,
    browser_request: &BrowserRequest,
    action: SelfServiceRequest,
) -> ApiResult<Value> {
    let origin = &browser_request.origin;
    Ok(match action {
        SelfServiceRequest::Welcome => json!(workspace::welcome(context, browser_request).await?),
        SelfServiceRequest::Session => workspace::session(context, browser_request).await?,
        SelfServiceRequest::Providers => {
            json!(workspace::providers(context, browser_request).await?)
        }
        SelfServiceRequest::SignOut => json!(workspace::sign_out(context, browser_request).await?),
        SelfServiceRequest::Onboard(input) => {
            onboard::onboard(context, browser_request, input).await?
        }
        SelfServiceRequest::Invite(input) => {
            json!(invitations::create_as_member(context, browser_request, input).await?)
        }
        SelfServiceRequest::Unlink(input) => {
            json!(unlink::at_workspace(context, browser_request, input.provider).await?)
        }
        SelfServiceRequest::MaySignUp => json!(context.require_signup()?),
        SelfServiceRequest::Register(input) => {
            json!(register::register(context, origin, input).await?)
        }
        SelfServiceRequest::Verify(input) => json!(register::verify(context, origin, input).await?),
        SelfServiceRequest::ShowInvitation(token) => {
            json!(accept_invitation::show(context, &token).await?)
        }
        SelfServiceRequest::Accept(input) => {
            json!(accept_invitation::with_password(context, logins, browser_request, input).await?)
        }
        SelfServiceRequest::RequestReset(input) => {
            json!(password_reset::request(context, origin, &input.email).await?)
        }
        SelfServiceRequest::ConfirmReset(input) => {
            json!(password_reset::confirm(context, origin, input).await?)
        }
        SelfServiceRequest::Brand => json!(brands::of_visit(context, browser_request).await?),
        SelfServiceRequest::Logo(digest) => json!(brands::logo(context, &digest).await?),
        SelfServiceRequest::Account(action) => {
            own_account::run(context, logins, browser_request, action).await?
        }
        SelfServiceRequest::Discover(input) => {
            discover::describe(context, origin, &input.email).await?
        }
    })
}
