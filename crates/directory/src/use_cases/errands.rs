//! What people do for themselves.

use serde_json::{Value, json};
use tenantry_api::identity::Logins;
use tenantry_api::self_service::{Errand, Visit};

use super::{
    ApiOutcome, accept_invitation, brands, discover, invitations, onboard, own_account,
    password_reset, register, unlink, workspace,
};
use crate::Context;

pub async fn run_errand(
    context: &Context,
    logins: &dyn Logins,
    visit: &Visit,
    errand: Errand,
) -> ApiOutcome<Value> {
    let source = &visit.source;
    Ok(match errand {
        Errand::Welcome => json!(workspace::welcome(context, visit).await?),
        Errand::Session => workspace::session(context, visit).await?,
        Errand::Providers => json!(workspace::providers(context, visit).await?),
        Errand::SignOut => json!(workspace::sign_out(context, visit).await?),
        Errand::Onboard(input) => onboard::onboard(context, visit, input).await?,
        Errand::Invite(input) => json!(invitations::create_as_member(context, visit, input).await?),
        Errand::Unlink(input) => json!(unlink::at_workspace(context, visit, input.provider).await?),
        Errand::MaySignUp => json!(context.require_signup()?),
        Errand::Register(input) => json!(register::register(context, source, input).await?),
        Errand::Verify(input) => json!(register::verify(context, source, input).await?),
        Errand::ShowInvitation(token) => json!(accept_invitation::show(context, &token).await?),
        Errand::Accept(input) => {
            json!(accept_invitation::with_password(context, logins, visit, input).await?)
        }
        Errand::RequestReset(input) => {
            json!(password_reset::request(context, source, &input.email).await?)
        }
        Errand::ConfirmReset(input) => {
            json!(password_reset::confirm(context, source, input).await?)
        }
        Errand::Brand => json!(brands::of_visit(context, visit).await?),
        Errand::Logo(digest) => json!(brands::logo(context, &digest).await?),
        Errand::Account(errand) => own_account::run(context, logins, visit, errand).await?,
        Errand::Discover(input) => discover::describe(context, source, &input.email).await?,
    })
}
