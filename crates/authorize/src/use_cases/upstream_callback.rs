//! Handles the request with which a browser comes back from a provider.

use std::collections::HashMap;

use tenantry_api::identity::{ResolvedAccount, UpstreamAssertion, UpstreamIntent};
use tenantry_api::self_service::BrowserRequest;
use tenantry_api::sso::{CALLBACK_PATH, SsoProvider};
use tenantry_domain::api_error::{ApiError, ApiErrorCode};
use tenantry_domain::authentication::LoginEvidence;
use tenantry_domain::clock::Time;
use tenantry_domain::credential::OpaqueToken;
use tenantry_domain::grant::LoginTarget;
use tenantry_domain::login::LoginRefusal;
use tenantry_domain::oauth::Parameters;
use tenantry_domain::{Failure, Fault, InvalidValue, Slug};

use super::interactive_login::InteractiveLogin;
use super::start_upstream_login::{provider_failed, seal_context};
use super::{ApiResult, LoginResult, link_identity};
use crate::Context;
use crate::flow::previous_release::{PreviousDestination, PreviousUpstreamLogin};
use crate::flow::{FlowKey, LoginPurpose, NextAction, PausedLogin, Step};
use crate::ports::{CodeExchange, StoredFlow};
use crate::upstream::{self, AfterProvider, StateParameter, UpstreamLogin};

fn expired() -> ApiError {
    ApiErrorCode::InvalidRequest
        .because("this sign-in has expired, is finished, or began in another browser")
}

/// A provider's authorization response, with the login that it belongs to.
struct Callback<'a> {
    context: &'a Context,
    browser_request: &'a BrowserRequest,
    key: FlowKey,
    state: StateParameter,
    provider: SsoProvider,
    parameters: Parameters,
    arrived_at: Time,
}

pub(super) async fn callback(
    context: &Context,
    browser_request: &BrowserRequest,
    segment: &str,
    parameters: HashMap<String, String>,
) -> LoginResult<Step> {
    let arrived_at = context.clock.now();
    let state = parameters
        .get("state")
        .and_then(|state| StateParameter::open(state, &context.keys, arrived_at));
    let state = state.ok_or_else(expired)?;
    let is_segment =
        segment.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
    let path = is_segment.then(|| format!("{CALLBACK_PATH}/{segment}")).ok_or_else(expired)?;
    match (&state.workspace, browser_request.workspace.as_deref()) {
        (Some(workspace), None) => {
            let query = parameters.iter().map(|(name, value)| (name.as_str(), value.as_str()));
            return Ok(context.forward(workspace, &path, query));
        }
        (wanted, here) if wanted.as_ref().map(Slug::as_str) != here => return Err(expired().into()),
        _ => {}
    }

    let key = FlowKey {
        handle: state.handle.clone(),
        browser: browser_request.browser().ok_or_else(expired)?,
    };
    let UpstreamLogin { method, issuer, intent, then } =
        find_login(context, &key, &state).await?.ok_or_else(expired)?;
    let provider = context.directory.provider(&method).await?;
    let provider = provider
        .filter(|it| it.issuer == issuer && it.callback_path == path)
        .ok_or_else(expired)?;
    let callback = Callback {
        context,
        browser_request,
        key,
        state,
        provider,
        parameters: parameters.into(),
        arrived_at,
    };
    match then {
        AfterProvider::Continue(flow) => callback.continue_login(intent, *flow).await,
        AfterProvider::Redirect(url) => {
            callback.resolve_account(&intent).await?;
            Ok(NextAction::Redirect(url).into())
        }
    }
}

/// Returns the login that went to the provider, unless its callback has been used.
async fn find_login(
    context: &Context,
    key: &FlowKey,
    state: &StateParameter,
) -> Result<Option<UpstreamLogin>, Fault> {
    let master = context.master.id;
    let now = context.clock.now();
    if let Some(sealed) = &state.sealed_login {
        let is_spent = context.store.flow(master, key, now).await?.is_some();
        return Ok(context.unseal(&seal_context(key), sealed).filter(|_| !is_spent));
    }
    // A row that only marks a callback as used is no login, and must stay.
    let stored =
        context.store.flow(master, key, now).await?.filter(|stored| !stored.json.is_null());
    let Some(StoredFlow { json, expires_at }) = stored else { return Ok(None) };
    if !context.store.delete_flow(master, key).await? {
        return Ok(None);
    }
    let Ok(PreviousUpstreamLogin { method, issuer, intent, landing }) =
        serde_json::from_value(json.clone())
    else {
        return Ok(serde_json::from_value(json).ok());
    };
    let flow = match landing {
        PreviousDestination::Address(url) => {
            return Ok(Some(UpstreamLogin {
                method,
                issuer,
                intent,
                then: AfterProvider::Redirect(url),
            }));
        }
        PreviousDestination::Workspace(return_to) => {
            Some(PausedLogin::new(LoginPurpose::Workspace { return_to }, expires_at))
        }
        PreviousDestination::Account => Some(PausedLogin::new(LoginPurpose::Account, expires_at)),
        PreviousDestination::LoginPage(handle) => match handle.parse() {
            Ok(handle) => context.stored_flow(&FlowKey { handle, ..key.clone() }).await?,
            Err(_) => None,
        },
    };
    Ok(flow.map(|flow| UpstreamLogin {
        method,
        issuer,
        intent,
        then: AfterProvider::Continue(Box::new(flow)),
    }))
}

impl Callback<'_> {
    async fn continue_login(&self, intent: UpstreamIntent, flow: PausedLogin) -> LoginResult<Step> {
        let context = self.context;
        let browser_request = self.browser_request;
        // Whether a workspace is pending is decided now, because it may have been named in the meantime.
        let intent = match intent {
            UpstreamIntent::Onboard => {
                match context.directory.workspace(browser_request).await?.tenant() {
                    Some(tenant) => UpstreamIntent::Enter(Some(tenant)),
                    None => UpstreamIntent::Onboard,
                }
            }
            intent => intent,
        };
        let resolved = self.resolve_account(&intent).await;
        let mut flow =
            InteractiveLogin::of(context, browser_request, OpaqueToken::generate(), flow).await?;
        let ResolvedAccount { user, address_unconfirmed } = match resolved {
            Err(Failure::Refused(problem)) => {
                return flow.ask_again(LoginRefusal::Other(problem)).await;
            }
            resolved => resolved?,
        };
        let evidence = LoginEvidence {
            method: self.provider.method(),
            address_unconfirmed,
            at: self.arrived_at,
        };
        flow.driver.give_first_factor(user, evidence, None);
        flow.advance().await
    }

    async fn resolve_account(&self, intent: &UpstreamIntent) -> ApiResult<ResolvedAccount> {
        let resolved = self.try_resolve_account(intent).await;
        if let Err(Failure::Refused(problem)) = &resolved {
            self.context
                .audit_failure(
                    &self.browser_request.origin,
                    LoginTarget::default(),
                    None,
                    &problem.message,
                )
                .await?;
        }
        resolved
    }

    async fn try_resolve_account(&self, intent: &UpstreamIntent) -> ApiResult<ResolvedAccount> {
        let Self { context, browser_request, provider, parameters, .. } = self;
        // The provider's error text is not shown, because anyone can put text in a link.
        let code = match (parameters.get("error"), parameters.get("code")) {
            (None, Some(code)) => code,
            (Some("access_denied"), _) => {
                let message = format!("the sign-in was declined at {}", provider.label);
                return Err(ApiErrorCode::Unauthorized.because(message).into());
            }
            _ => {
                return Err(provider_failed(provider, InvalidValue("could not sign you in")).into());
            }
        };
        let exchange = CodeExchange {
            provider,
            client_secret: &context.directory.client_secret(provider).await?.ok_or_else(expired)?,
            upstream_parameters: &context.upstream_parameters(&self.state, provider),
            code,
            claimed_issuer: parameters.get("iss"),
            now: context.clock.now(),
        };
        let identity = context
            .upstream
            .identify(exchange)
            .await
            .map_err(|why| provider_failed(provider, why))?;

        // The provider has vouched for someone, so now a row may be stored to mark the callback as used.
        let spent = StoredFlow {
            json: serde_json::Value::Null,
            expires_at: self.arrived_at + upstream::LIFETIME,
        };
        let quota = context.quota_of(&format!("identity {} {}", identity.issuer, identity.subject));
        if !context.store.save_flow(context.master.id, &self.key, spent, quota).await? {
            return Err(expired().into());
        }
        // The browser's login is checked after the code exchange, because a provider could delay
        // its answer until that login has ended.
        if let UpstreamIntent::Link(user) = intent
            && link_identity::recent_login(context, browser_request).await?.user != *user
        {
            return Err(expired().into());
        }
        context
            .directory
            .resolve_account(UpstreamAssertion {
                provider,
                identity,
                intent,
                origin: &browser_request.origin,
            })
            .await
    }
}
