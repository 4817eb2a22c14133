//! Serves the last release's gateway, which has four RPCs in place of `Login`. They stay until the
//! next release.

use tenantry_api::account::Link;
use tenantry_api::login::{LoginAction, LoginAnswer, LoginPage, ReleasedSignIn};
use tenantry_api::self_service::Visit;
use tenantry_domain::oauth::ErrorCode;
use tenantry_proto::internal::Step;

use super::messages::step;
use crate::Context;
use crate::use_cases::{self, Outcome};

/// Serves `SubmitPassword`, `ChooseTenant` and `DecideConsent`, whose refusals are OAuth errors.
pub(super) async fn continue_login(
    context: &Context,
    visit: Visit,
    flow: String,
    answer: LoginAnswer,
) -> Outcome<Option<Step>> {
    let next = use_cases::login(context, &visit, LoginAction::Continue { flow, answer }).await;
    let next =
        next.map_err(|failure| failure.map(|it| ErrorCode::InvalidRequest.because(it.message)))?;
    Ok(Some(step(next)))
}

pub(super) fn action_of(sign_in: ReleasedSignIn) -> LoginAction {
    let at_workspace = |callback_url, answer| LoginAction::Begin {
        page: LoginPage::Workspace { callback_url },
        answer,
    };
    let at_account = |answer| LoginAction::Begin { page: LoginPage::Account, answer };
    match sign_in {
        ReleasedSignIn::Password(credentials) => {
            at_workspace(None, LoginAnswer::Password(credentials))
        }
        ReleasedSignIn::Provider(choice) => {
            at_workspace(choice.callback_url, LoginAnswer::provider_named(&choice.provider))
        }
        ReleasedSignIn::Link(choice) => LoginAction::RequestLink(choice),
        ReleasedSignIn::AccountPassword(credentials) => {
            at_account(LoginAnswer::Password(credentials))
        }
        ReleasedSignIn::AccountProvider(name) => at_account(LoginAnswer::provider_named(&name)),
        ReleasedSignIn::AccountLink(name) => LoginAction::Link(Link::of_provider(None, name)),
        ReleasedSignIn::Register(wanted) => LoginAction::Register(wanted),
        ReleasedSignIn::Accept(acceptance) => LoginAction::AcceptInvitation(acceptance),
        ReleasedSignIn::FromLoginPage { flow, provider, email } => {
            LoginAction::Continue { flow, answer: LoginAnswer::Provider { name: provider, email } }
        }
        ReleasedSignIn::Callback { segment, parameters } => {
            LoginAction::Callback { segment, parameters }
        }
    }
}
