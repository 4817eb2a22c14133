//! Everything that a browser does during a login, once a client or one of our pages has begun it.

use tenantry_api::login::{LoginAction, LoginAnswer, LoginPage};
use tenantry_api::self_service::Visit;
use tenantry_domain::problem::Problem;
use tenantry_domain::site::console_page_or_home;

use super::browser_flow::BrowserFlow;
use super::{ApiOutcome, LoginOutcome, link_identity, start_upstream_login, upstream_callback};
use crate::Context;
use crate::flow::{Purpose, Step};

pub async fn login(context: &Context, visit: &Visit, action: LoginAction) -> ApiOutcome<Step> {
    Ok(match action {
        LoginAction::Begin { page, answer } => {
            let purpose = purpose_of(context, visit, page).await?;
            BrowserFlow::begin(context, visit, purpose).await?.answer(answer).await
        }
        LoginAction::Continue { flow, answer } => {
            let needs_person =
                matches!(answer, LoginAnswer::Tenant(_) | LoginAnswer::Consent { .. });
            BrowserFlow::resume(context, visit, &flow, needs_person).await?.answer(answer).await
        }
        LoginAction::Register(wanted) => {
            start_upstream_login::register(context, visit, wanted).await
        }
        LoginAction::AcceptInvitation(acceptance) => {
            start_upstream_login::accept_invitation(context, visit, acceptance).await
        }
        LoginAction::Callback { segment, parameters } => {
            upstream_callback::callback(context, visit, &segment, parameters).await
        }
        LoginAction::RequestLink(choice) => {
            link_identity::request_at_workspace(context, visit, choice).await
        }
        LoginAction::OpenLinkRequest(sealed) => {
            link_identity::open_request(context, visit, &sealed).await
        }
        LoginAction::Link(link) => link_identity::link_at_account(context, visit, link).await,
    }?)
}

async fn purpose_of(context: &Context, visit: &Visit, page: LoginPage) -> LoginOutcome<Purpose> {
    Ok(match page {
        LoginPage::Workspace { callback_url } => {
            let workspace = context.directory.workspace(visit).await?;
            let return_to = context.site.landing(&workspace.slug, callback_url.as_deref());
            Purpose::Workspace {
                return_to: return_to.map_err(|why| Problem::invalid("callbackURL", why))?,
            }
        }
        LoginPage::Account => Purpose::Account,
        LoginPage::Console { next } => Purpose::Console { return_to: console_page_or_home(next) },
    })
}
