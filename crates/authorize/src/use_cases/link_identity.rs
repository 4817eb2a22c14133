//! Links a provider's identity to an account. That changes how the account logs in, so it takes a
//! recent login that is not confined, and always happens at the server's own host.

use tenantry_api::account::Link;
use tenantry_api::identity::Intent;
use tenantry_api::self_service::{ProviderChoice, Visit};
use tenantry_api::sso::SsoProvider;
use tenantry_domain::clock::Time;
use tenantry_domain::grant::BrowserLogin;
use tenantry_domain::problem::{Problem, ProblemCode};
use tenantry_domain::site::{ACCOUNT_PATH, LINK_PATH};
use tenantry_domain::{Invalid, UserId, authority};
use url::form_urlencoded::byte_serialize;

use super::browser_flow::BrowserFlow;
use super::start_upstream_login::{pick_provider, redirect_to_provider};
use super::{ApiOutcome, LoginOutcome};
use crate::Context;
use crate::flow::{LinkRequest, Next, Purpose, Step};
use crate::upstream::{self, AfterProvider};

const SEAL_CONTEXT: &str = "link request";

/// A workspace's cookie is confined, so it gets only the address of a page that asks for proof.
pub(super) async fn request_at_workspace(
    context: &Context,
    visit: &Visit,
    choice: ProviderChoice,
) -> LoginOutcome<Step> {
    let user = context.directory.workspace_member(visit).await?;
    let workspace = context.directory.workspace(visit).await?;
    let return_to = context.site.landing(&workspace.slug, choice.callback_url.as_deref());
    let return_to = return_to.map_err(|why| Problem::invalid("callbackURL", why))?;
    let provider = pick_provider(context, workspace.tenant(), Some(&choice.provider)).await?;

    let request = request(context, user, &provider, return_to).await?;
    let sealed =
        context.seal(SEAL_CONTEXT, &(request, context.clock.now() + upstream::LIFETIME))?;
    let sealed: String = byte_serialize(sealed.as_bytes()).collect();
    Ok(Next::Redirect(format!("{}{LINK_PATH}?request={sealed}", context.master.base_url)).into())
}

/// A workspace chose this address, so the person proves themselves whatever cookie they have.
pub(super) async fn open_request(
    context: &Context,
    visit: &Visit,
    sealed: &str,
) -> LoginOutcome<Step> {
    let opened = context.unseal::<(LinkRequest, Time)>(SEAL_CONTEXT, sealed);
    let expired = || {
        ProblemCode::InvalidRequest
            .because("this request has expired: begin again at the workspace")
    };
    let (request, _) =
        opened.filter(|(_, expires_at)| context.clock.now() < *expires_at).ok_or_else(expired)?;
    BrowserFlow::begin(context, visit, Purpose::Link(request)).await?.advance().await
}

pub(super) async fn link_at_account(
    context: &Context,
    visit: &Visit,
    link: Link,
) -> LoginOutcome<Step> {
    let login = BrowserLogin::account_holder(context.browser_login(visit.login().as_ref()).await?)?;
    let provider = context.directory.provider(&link.method()).await?.ok_or_else(not_offered)?;
    let request = request(context, login.user, &provider, ACCOUNT_PATH.to_owned()).await?;
    match authority::require_login_for_change(&login, context.clock.now()) {
        Ok(()) => start_link(context, visit, request).await,
        Err(_) => BrowserFlow::begin(context, visit, Purpose::Link(request)).await?.advance().await,
    }
}

/// Sends the browser to the provider. Its login is checked when it comes back.
pub(super) async fn start_link(
    context: &Context,
    visit: &Visit,
    request: LinkRequest,
) -> LoginOutcome<Step> {
    let provider = context.directory.provider(&request.method).await?.ok_or_else(not_offered)?;
    let (intent, then) = (Intent::Link(request.user), AfterProvider::Redirect(request.return_to));
    redirect_to_provider(context, visit, &provider, intent, then).await
}

/// Returns the browser's login, if that may change how its account logs in.
pub(super) async fn recent_login(context: &Context, visit: &Visit) -> ApiOutcome<BrowserLogin> {
    let login = BrowserLogin::account_holder(context.browser_login(visit.login().as_ref()).await?)?;
    authority::require_login_for_change(&login, context.clock.now())?;
    Ok(login)
}

/// A tenant's provider can be linked only by the members of that tenant and of those under it.
async fn request(
    context: &Context,
    user: UserId,
    provider: &SsoProvider,
    return_to: String,
) -> LoginOutcome<LinkRequest> {
    let account =
        context.store.account(context.master.id, user).await?.ok_or_else(Problem::no_access)?;
    let mut tenants = account.policies.values().flat_map(|policy| policy.lineage());
    if provider.tenant_id.is_some_and(|owner| !tenants.any(|tenant| tenant == owner)) {
        return Err(not_offered().into());
    }
    let (method, label) = (provider.method(), provider.label.clone());
    Ok(LinkRequest { user, email: account.email.clone(), method, label, return_to })
}

fn not_offered() -> Problem {
    Problem::invalid("provider", Invalid("is not offered here"))
}
