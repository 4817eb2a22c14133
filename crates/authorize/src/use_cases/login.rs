//! Handles each request that a browser makes during a login.

use tenantry_api::login::{LoginAction, LoginAnswer, LoginPage};
use tenantry_api::self_service::BrowserRequest;
use tenantry_domain::api_error::ApiError;
use tenantry_domain::site::console_page_or_home;

use super::interactive_login::InteractiveLogin;
use super::{ApiResult, LoginResult, link_identity, start_upstream_login, upstream_callback};
use crate::Context;
use crate::flow::{LoginPurpose, Step};

pub async fn login(
    context: &Context,
    browser_request: &BrowserRequest,
    action: LoginAction,
) -> ApiResult<Step> {
    Ok(match action {
        LoginAction::Begin { page, answer } => {
            let purpose = purpose_of(context, browser_request, page).await?;
            InteractiveLogin::begin(context, browser_request, purpose).await?.answer(answer).await
        }
        LoginAction::Continue { flow, answer } => {
            let needs_first_factor =
                matches!(answer, LoginAnswer::Tenant(_) | LoginAnswer::Consent { .. });
            InteractiveLogin::resume(context, browser_request, &flow, needs_first_factor)
                .await?
                .answer(answer)
                .await
        }
        LoginAction::Register(wanted) => {
            start_upstream_login::register(context, browser_request, wanted).await
        }
        LoginAction::AcceptInvitation(acceptance) => {
            start_upstream_login::accept_invitation(context, browser_request, acceptance).await
        }
        LoginAction::Callback { segment, parameters } => {
            upstream_callback::callback(context, browser_request, &segment, parameters).await
        }
        LoginAction::RequestLink(choice) => {
            link_identity::request_at_workspace(context, browser_request, choice).await
        }
        LoginAction::OpenLinkRequest(sealed) => {
            link_identity::open_request(context, browser_request, &sealed).await
        }
        LoginAction::Link(link) => {
            link_identity::link_at_account(context, browser_request, link).await
        }
    }?)
}

async fn purpose_of(
    context: &Context,
    browser_request: &BrowserRequest,
    page: LoginPage,
) -> LoginResult<LoginPurpose> {
    Ok(match page {
        LoginPage::Workspace { callback_url } => {
            let workspace = context.directory.workspace(browser_request).await?;
            let return_to = context.site.return_url(&workspace.slug, callback_url.as_deref());
            LoginPurpose::Workspace {
                return_to: return_to.map_err(|why| ApiError::invalid("callbackURL", why))?,
            }
        }
        LoginPage::Account => LoginPurpose::Account,
        LoginPage::Console { next } => {
            LoginPurpose::Console { return_to: console_page_or_home(next) }
        }
    })
}
