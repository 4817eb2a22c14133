//! The person's side of the device grant (RFC 8628 3.3): at the page, or with an access token.

use secrecy::SecretString;
use tenantry_domain::client::{Client, GrantType};
use tenantry_domain::device::{DeviceRequest, UserCode};
use tenantry_domain::grant::{Proof, Source};
use tenantry_domain::issuer::Issuer;
use tenantry_domain::oauth::{OAuthError, OAuthRequest, Parameters};
use tenantry_domain::problem::{Problem, ProblemCode};
use tenantry_domain::tenancy::{TenantName, named_tenant};
use tenantry_domain::{Failure, Fault};

use super::ApiOutcome;
use super::authorize::begin;
use super::enter_tenant::enter_without_page;
use crate::Context;
use crate::flow::{Authorization, Cookies, ReturnAddress, Step, Terms};
use crate::throttle::Bucket;

pub struct Review {
    pub source: Source,
    pub cookies: Cookies,
    pub user_code: String,
    pub approve: Option<bool>,
    pub remember: bool,
    /// A user's token, and the issuer that it was sent to.
    pub bearer: Option<(SecretString, Issuer)>,
}

/// Gives the device, its client's name, and after an approval at the page the login's first step.
pub async fn review_device(
    context: &Context,
    review: Review,
) -> ApiOutcome<(DeviceRequest, String, Option<Step>)> {
    let grant = match &review.bearer {
        Some((token, _)) => Some(context.account_holder(token).await?),
        None => None,
    };
    let (code, device, client) = find(context, &review).await?;
    let as_problem = |failure: Failure<OAuthError>| {
        failure.map(|error| ProblemCode::Forbidden.because(error.description))
    };

    let mut step = None;
    match (review.approve, grant) {
        (None, _) => {}
        (Some(false), _) => context.sessions.deny_device(&code).await?,
        (Some(true), Some(grant)) => {
            let mut terms = terms(&client, &device, code, review.remember).map_err(as_problem)?;
            let tenant =
                named_tenant(client.bound_to.as_ref(), Some(TenantName::Id(grant.member.tenant)));
            terms.tenant = tenant
                .map_err(|_| ProblemCode::Forbidden.because("the device serves another tenant"))?;
            // A token must not get its holder more by way of a device.
            terms.scope = terms.scope.filter(|name| grant.scope.contains(name));
            let account = context
                .store
                .account(context.master.id, grant.member.user)
                .await?
                .ok_or_else(Problem::invalid_token)?;
            let proof = Proof::Fresh { at: grant.authenticated_at, sign_on: None };
            enter_without_page(context, &terms, &account, (proof, &grant.method), &review.source)
                .await
                .map_err(as_problem)?;
        }
        (Some(true), None) => {
            let address = ReturnAddress::of_device(&device.issuer, &context.master);
            let authorization = Authorization {
                address: address
                    .ok_or_else(|| Fault::internal("the device page has no address"))?,
                client_name: client.name.clone(),
                terms: terms(&client, &device, code, review.remember).map_err(as_problem)?,
            };
            let request = OAuthRequest {
                issuer: device.issuer.clone(),
                source: review.source,
                parameters: Parameters::default(),
                basic: None,
            };
            step = Some(
                begin(context, &request, authorization, review.cookies)
                    .await
                    .map_err(as_problem)?,
            );
        }
    }
    Ok((device, client.name, step))
}

/// A user code is short, so each network gets only a few wrong ones (section 5.1).
async fn find(context: &Context, review: &Review) -> ApiOutcome<(UserCode, DeviceRequest, Client)> {
    let now = context.clock.now();
    let key = context.keys.mac("user code throttle", review.source.network().as_bytes());
    let buckets =
        [Bucket { key, limit: context.limits.account_failures, cleared_by_success: false }];
    if context.store.is_throttled(&buckets, now).await? {
        return Err(ProblemCode::TooManyRequests
            .because("too many wrong codes; try again in a few minutes")
            .into());
    }

    if let Ok(code) = review.user_code.parse()
        && let Some(device) = context.sessions.device(&code).await?
        && review.bearer.as_ref().is_none_or(|(_, issuer)| *issuer == device.issuer)
        && let Some(client) = context
            .clients
            .find(&device.issuer, device.client)
            .await
            .map_err(|failure| failure.map(Problem::from))?
    {
        return Ok((code, device, client));
    }
    context.store.count_failure(&buckets, now, now + context.limits.window).await?;
    Err(ProblemCode::NotFound.because("that code is wrong, has expired or has been used").into())
}

fn terms(
    client: &Client,
    device: &DeviceRequest,
    code: UserCode,
    remember: bool,
) -> super::Outcome<Terms> {
    client.require(GrantType::DeviceCode)?;
    // The device code does what a verifier would.
    let terms = Terms::read(
        &device.issuer,
        &Client { requires_pkce: false, ..client.clone() },
        &Parameters::default(),
    )?;
    Ok(Terms {
        scope: device.scope.filter(|name| client.scope.contains(name)),
        device: Some(code),
        remember,
        ..terms
    })
}
