//! Sends a browser to a provider.

use tenantry_api::identity::Intent;
use tenantry_api::self_service::{ProviderChoice, SsoAcceptance, SsoRegistration, Visit};
use tenantry_api::sso::SsoProvider;
use tenantry_domain::credential::Ticket;
use tenantry_domain::oauth::ErrorCode;
use tenantry_domain::problem::{Problem, ProblemCode};
use tenantry_domain::site::{ACCOUNT_PATH, WELCOME_PATH};
use tenantry_domain::{Failure, Invalid, Slug, TenantHostId, UserId};
use url::form_urlencoded::Serializer;

use super::ApiOutcome;
use crate::Context;
use crate::flow::{Cookies, Flow, FlowKey, Next, Step, Submission};
use crate::upstream::{self, Departure, Handshake, Landing, State};

impl Context {
    pub(super) fn handshake(&self, state: &State, provider: &SsoProvider) -> Handshake {
        state.handshake(&self.keys, format!("{}{}", self.master.base_url, provider.callback_path))
    }

    pub(super) async fn login_page_of(
        &self,
        visit: &Visit,
        handle: &str,
    ) -> ApiOutcome<(Submission, FlowKey, Flow)> {
        let submission = Submission {
            source: visit.source.clone(),
            cookies: Cookies::of(visit),
            handle: handle.parse().ok(),
        };
        let found = self.flow_of(&submission, self.clock.now()).await;
        let (key, flow) = found.map_err(|failure| failure.map(Problem::from))?;
        Ok((submission, key, flow))
    }

    /// Repeats a request at a workspace, where its cookies are.
    pub(super) fn forward<'a>(
        &self,
        workspace: &Slug,
        path: &str,
        query: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Step {
        let query = Serializer::new(String::new()).extend_pairs(query).finish();
        Next::Redirect(format!("{}{path}?{query}", self.site.origin(Some(workspace)))).into()
    }
}

pub(super) fn failed(provider: &SsoProvider, why: Invalid) -> Problem {
    ProblemCode::UpstreamFailed.because(format!("{} {why}", provider.label))
}

/// To sign in, or with a `holder` to link.
pub(super) async fn from_workspace(
    context: &Context,
    visit: &Visit,
    choice: ProviderChoice,
    holder: Option<UserId>,
) -> ApiOutcome<Step> {
    let workspace = context.directory.workspace(visit).await?;
    let url = context.site.landing(&workspace.slug, choice.callback_url.as_deref());
    let url = url.map_err(|why| Problem::invalid("callbackURL", why))?;
    let provider = pick(context, workspace.tenant(), Some(&choice.provider)).await?;
    match holder {
        Some(user) => {
            depart(context, visit, &provider, Intent::Link(user), Landing::Address(url)).await
        }
        None => depart(context, visit, &provider, Intent::Onboard, Landing::Workspace(url)).await,
    }
}

/// The same at the account pages, which offer the platform's providers.
pub(super) async fn from_account(
    context: &Context,
    visit: &Visit,
    name: &str,
    holder: Option<UserId>,
) -> ApiOutcome<Step> {
    let (intent, landing) = match holder {
        Some(user) => (Intent::Link(user), Landing::Address(ACCOUNT_PATH.to_owned())),
        None => (Intent::Enter(None), Landing::Account),
    };
    depart(context, visit, &pick(context, None, Some(name)).await?, intent, landing).await
}

pub(super) async fn to_register(
    context: &Context,
    visit: &Visit,
    wanted: SsoRegistration,
) -> ApiOutcome<Step> {
    context.directory.check_registration(&wanted).await?;
    let provider = pick(context, None, wanted.provider.as_deref()).await?;
    let slug = &wanted.tenant_domain;
    if visit.workspace.as_deref() != Some(slug.as_str()) {
        let query = [
            ("provider", provider.name.as_str()),
            ("tenantName", &wanted.tenant_name),
            ("tenantDomain", slug.as_str()),
        ];
        return Ok(context.forward(slug, "/oauth/register/sso", query));
    }
    depart(
        context,
        visit,
        &provider,
        Intent::Register(wanted),
        Landing::Workspace(WELCOME_PATH.to_owned()),
    )
    .await
}

pub(super) async fn to_accept(
    context: &Context,
    visit: &Visit,
    acceptance: SsoAcceptance,
) -> ApiOutcome<Step> {
    let (invitation, tenant) = context.directory.invitation(&acceptance.token).await?;
    let provider = pick(context, Some(tenant.id), acceptance.provider.as_deref()).await?;
    let landing = match &tenant.slug {
        Some(slug) if visit.workspace.as_deref() != Some(slug.as_str()) => {
            let query = [("provider", provider.name.as_str()), ("token", &acceptance.token)];
            return Ok(context.forward(slug, "/invitations/accept/sso", query));
        }
        Some(_) => Landing::Workspace(WELCOME_PATH.to_owned()),
        None => Landing::Address("/platform/joined".to_owned()),
    };
    depart(context, visit, &provider, Intent::Accept(invitation), landing).await
}

/// With no provider chosen, the address finds the tenant. If that has one provider, the browser
/// goes straight there.
pub(super) async fn from_login_page(
    context: &Context,
    visit: &Visit,
    handle: String,
    chosen: Option<String>,
    email: &str,
) -> ApiOutcome<Step> {
    let (_, key, mut flow) = context.login_page_of(visit, &handle).await?;
    let departed = async {
        if chosen.is_none() {
            let email = email.parse().map_err(|_| {
                ProblemCode::InvalidRequest.because("enter your email address first")
            })?;
            flow.suggested = context.directory.discover(&email, &visit.source).await?;
            context.save(&key, &flow, context.clock.now()).await?;
            flow.suggested.ok_or_else(no_provider)?;
        }
        let provider =
            pick(context, context.tenant_on_offer(&flow).await?, chosen.as_deref()).await?;
        let named = context.tenant_named(flow.authorization.terms.tenant.as_ref()).await?;
        depart(context, visit, &provider, Intent::Enter(named), Landing::LoginPage(handle)).await
    };
    match departed.await {
        Err(Failure::Refused(problem)) => {
            let refusal = ErrorCode::InvalidRequest.because(problem.message);
            Ok(context.login_page(&key, &flow, email, Some(refusal)).await?.into())
        }
        outcome => outcome,
    }
}

fn no_provider() -> Problem {
    ProblemCode::InvalidRequest.because("there is no single sign-on for that address")
}

/// The named provider, or the only one. A tenant's own count before the platform's.
async fn pick(
    context: &Context,
    tenant: Option<TenantHostId>,
    name: Option<&str>,
) -> ApiOutcome<SsoProvider> {
    let mut providers = context.directory.providers(tenant).await?;
    let has_own = providers.iter().any(|provider| provider.tenant_id.is_some());
    providers.retain(|provider| {
        name.map_or(provider.tenant_id.is_some() == has_own, |name| provider.name == name)
    });
    match (providers.pop(), providers.is_empty(), name) {
        (Some(provider), true, _) => Ok(provider),
        (Some(_), false, _) => Err(ProblemCode::InvalidRequest.because("choose a provider").into()),
        (None, _, Some(_)) => {
            Err(Problem::invalid("provider", Invalid("is not offered here")).into())
        }
        (None, _, None) => Err(no_provider().into()),
    }
}

async fn depart(
    context: &Context,
    visit: &Visit,
    provider: &SsoProvider,
    intent: Intent,
    landing: Landing,
) -> ApiOutcome<Step> {
    let expires_at = context.clock.now() + upstream::LIFETIME;
    let browser = Cookies::of(visit).browser.unwrap_or_else(Ticket::generate);
    let workspace = visit.workspace.as_deref().and_then(|name| name.parse().ok());
    let state = State { handle: Ticket::generate(), workspace, expires_at: expires_at.timestamp() };
    let url = context.upstream.login_url(provider, &context.handshake(&state, provider)).await;
    let url = url.map_err(|why| failed(provider, why))?;

    let key = FlowKey { handle: state.handle, browser: browser.clone() };
    let departure =
        Departure { method: provider.method(), issuer: provider.issuer.clone(), intent, landing };
    context.store.save_departure(context.master.id, &key, &departure, expires_at).await?;
    Ok(Step {
        next: Next::Redirect(url),
        set_cookies: Cookies { browser: Some(browser), ..Cookies::default() },
    })
}
