//! A browser comes back from a provider.

use std::collections::HashMap;

use tenantry_api::identity::{Assertion, Intent};
use tenantry_api::self_service::Visit;
use tenantry_api::sso::{CALLBACK_PATH, SsoProvider};
use tenantry_domain::clock::Time;
use tenantry_domain::grant::Aim;
use tenantry_domain::oauth::{ErrorCode, Parameters};
use tenantry_domain::problem::{Problem, ProblemCode};
use tenantry_domain::site::ACCOUNT_PATH;
use tenantry_domain::tenancy::TenantName;
use tenantry_domain::{Failure, Invalid, Slug};

use super::ApiOutcome;
use super::advance::{Arrival, advance};
use super::depart::failed;
use super::page_login::{arrive, open, sign_on};
use crate::Context;
use crate::flow::{Cookies, FlowKey, Next, Person, Step};
use crate::ports::{Account, CodeExchange};
use crate::upstream::{Departure, Landing, State};

fn lost() -> Problem {
    ProblemCode::InvalidRequest
        .because("this sign-in has expired, is finished, or began in another browser")
}

/// What a provider sent back.
struct Answer<'a> {
    visit: &'a Visit,
    state: State,
    provider: SsoProvider,
    parameters: Parameters,
    arrived_at: Time,
}

pub(super) async fn come_back(
    context: &Context,
    visit: &Visit,
    segment: &str,
    parameters: HashMap<String, String>,
) -> ApiOutcome<Step> {
    let state = parameters
        .get("state")
        .and_then(|state| State::open(state, &context.keys, context.clock.now()));
    let state = state.ok_or_else(lost)?;
    let is_segment =
        segment.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
    let path = is_segment.then(|| format!("{CALLBACK_PATH}/{segment}")).ok_or_else(lost)?;
    match (&state.workspace, visit.workspace.as_deref()) {
        (Some(workspace), None) => {
            let query = parameters.iter().map(|(name, value)| (name.as_str(), value.as_str()));
            return Ok(context.forward(workspace, &path, query));
        }
        (wanted, here) if wanted.as_ref().map(Slug::as_str) != here => return Err(lost().into()),
        _ => {}
    }

    let key = FlowKey {
        handle: state.handle.clone(),
        browser: Cookies::of(visit).browser.ok_or_else(lost)?,
    };
    let departure = context.store.take_departure(context.master.id, &key).await?;
    let Departure { method, issuer, intent, landing } = departure.ok_or_else(lost)?;
    let mut providers = context.directory.providers(method.owner()).await?.into_iter();
    let provider =
        providers.find(|p| p.method() == method && p.issuer == issuer && p.callback_path == path);
    let answer = Answer {
        visit,
        state,
        provider: provider.ok_or_else(lost)?,
        parameters: parameters.into(),
        arrived_at: context.clock.now(),
    };

    match landing {
        Landing::LoginPage(handle) => to_login_page(context, &answer, &intent, &handle).await,
        Landing::Workspace(url) => to_workspace(context, &answer, intent, url).await,
        Landing::Account => {
            let account = recognise(context, &answer, &intent).await?;
            let way = (answer.provider.method(), answer.arrived_at);
            let login = open(context, visit, None, &account, way).await?;
            Ok(arrive(ACCOUNT_PATH.to_owned(), login, None))
        }
        Landing::Address(url) => {
            recognise(context, &answer, &intent).await?;
            Ok(Next::Redirect(url).into())
        }
    }
}

async fn to_login_page(
    context: &Context,
    answer: &Answer<'_>,
    intent: &Intent,
    handle: &str,
) -> ApiOutcome<Step> {
    let (submission, key, flow) = context.login_page_of(answer.visit, handle).await?;
    let account = match recognise(context, answer, intent).await {
        Err(Failure::Refused(problem)) => {
            let refusal = ErrorCode::AccessDenied.because(problem.message);
            return Ok(context.login_page(&key, &flow, "", Some(refusal)).await?.into());
        }
        recognised => recognised?,
    };
    let now = context.clock.now();
    let person = Person {
        user: account.user,
        since: answer.arrived_at,
        login: None,
        method: answer.provider.method(),
    };
    let chosen = answer.provider.tenant_id.map(TenantName::Id);
    let step = advance(
        context,
        Arrival { key, flow, person, account, chosen, agreed: false },
        &submission,
        now,
    )
    .await;
    step.map_err(|failure| failure.map(Problem::from))
}

async fn to_workspace(
    context: &Context,
    answer: &Answer<'_>,
    intent: Intent,
    url: String,
) -> ApiOutcome<Step> {
    let visit = answer.visit;
    // Whether it is pending is decided now, because it may have been named in the meantime.
    let intent = match (intent, context.directory.workspace(visit).await?.tenant()) {
        (Intent::Onboard, tenant @ Some(_)) => Intent::Enter(tenant),
        (intent, _) => intent,
    };
    let account = recognise(context, answer, &intent).await?;
    let workspace = context.directory.workspace(visit).await?;
    let login = sign_on(
        context,
        visit,
        &workspace,
        &account,
        (answer.provider.method(), answer.arrived_at),
    )
    .await?;
    Ok(arrive(url, login, None))
}

async fn recognise(context: &Context, answer: &Answer<'_>, intent: &Intent) -> ApiOutcome<Account> {
    let Answer { visit, state, provider, parameters, .. } = answer;
    let recognised = async {
        // The provider's own words are not shown, because anyone can put some in a link.
        let code = match (parameters.get("error"), parameters.get("code")) {
            (None, Some(code)) => code,
            (Some("access_denied"), _) => {
                return Err(ProblemCode::Unauthorized
                    .because(format!("the sign-in was declined at {}", provider.label))
                    .into());
            }
            _ => return Err(failed(provider, Invalid("could not sign you in")).into()),
        };
        let redemption = CodeExchange {
            provider,
            client_secret: &context.directory.client_secret(provider).await?.ok_or_else(lost)?,
            handshake: &context.handshake(state, provider),
            code,
            claimed_issuer: parameters.get("iss"),
            now: context.clock.now(),
        };
        let identity =
            context.upstream.identify(redemption).await.map_err(|why| failed(provider, why))?;
        // After the provider's answer, which could be held back until the holder has been logged out.
        if let Intent::Link(user) = intent
            && context.directory.account_holder(visit).await? != *user
        {
            return Err(lost().into());
        }
        context
            .directory
            .recognise(Assertion { provider, identity, intent, source: &visit.source })
            .await
    };
    let recognised = recognised.await;
    if let Err(Failure::Refused(problem)) = &recognised {
        context.audit_failure(&visit.source, Aim::default(), None, &problem.message).await?;
    }
    Ok(context
        .store
        .account(context.master.id, recognised?)
        .await?
        .ok_or_else(Problem::no_access)?)
}
