//! Serves the last release's gateway, which has four RPCs in place of `Login`. They stay until the
//! next release.

use tenantry_api::account::LinkedIdentity;
use tenantry_api::login::{LoginAction, LoginAnswer, LoginPage, PreviousSignIn};
use tenantry_api::self_service::BrowserRequest;
use tenantry_domain::oauth::OAuthErrorCode;
use tenantry_proto::internal::Step;

use super::messages::step;
use crate::Context;
use crate::use_cases::{self, OAuthResult};

/// Serves `SubmitPassword`, `ChooseTenant` and `DecideConsent`, whose refusals are OAuth errors.
pub(super) async fn continue_login(
    context: &Context,
    browser_request: BrowserRequest,
    flow: String,
    answer: LoginAnswer,
) -> OAuthResult<Option<Step>> {
    let next =
        use_cases::login(context, &browser_request, LoginAction::Continue { flow, answer }).await;
    let next = next
        .map_err(|failure| failure.map(|it| OAuthErrorCode::InvalidRequest.because(it.message)))?;
    Ok(Some(step(next)))
}

pub(super) fn action_of(sign_in: PreviousSignIn) -> LoginAction {
    let at_workspace = |callback_url, answer| LoginAction::Begin {
        page: LoginPage::Workspace { callback_url },
        answer,
    };
    let at_account = |answer| LoginAction::Begin { page: LoginPage::Account, answer };
    match sign_in {
        PreviousSignIn::Password(credentials) => {
            at_workspace(None, LoginAnswer::Password(credentials))
        }
        PreviousSignIn::Provider(choice) => {
            at_workspace(choice.callback_url, LoginAnswer::provider_named(&choice.provider))
        }
        PreviousSignIn::Link(choice) => LoginAction::RequestLink(choice),
        PreviousSignIn::AccountPassword(credentials) => {
            at_account(LoginAnswer::Password(credentials))
        }
        PreviousSignIn::AccountProvider(name) => at_account(LoginAnswer::provider_named(&name)),
        PreviousSignIn::AccountLink(name) => {
            LoginAction::Link(LinkedIdentity::of_provider(None, name))
        }
        PreviousSignIn::Register(wanted) => LoginAction::Register(wanted),
        PreviousSignIn::Accept(acceptance) => LoginAction::AcceptInvitation(acceptance),
        PreviousSignIn::FromLoginPage { flow, provider, email } => {
            LoginAction::Continue { flow, answer: LoginAnswer::Provider { name: provider, email } }
        }
        PreviousSignIn::Callback { segment, parameters } => {
            LoginAction::Callback { segment, parameters }
        }
    }
}
