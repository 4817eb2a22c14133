//! The device's side of the device grant (RFC 8628 3.1 and 3.4).

use serde_json::{Value, json};
use tenantry_domain::Invalid;
use tenantry_domain::client::GrantType;
use tenantry_domain::credential::Ticket;
use tenantry_domain::device::{self, DeviceRequest, Poll};
use tenantry_domain::grant::{Denial, Presenter};
use tenantry_domain::oauth::{ErrorCode, OAuthError, OAuthRequest};
use tenantry_domain::scope::Scope;

use super::Outcome;
use super::authenticate::{Authenticated, authenticate};
use super::authorization_code::{own_redemption, redeem};
use super::mint::{Mint, Tokens};
use crate::Context;

pub async fn authorize_device(context: &Context, request: OAuthRequest) -> Outcome<Value> {
    let caller = authenticate(context, request).await?;
    caller.client().require(GrantType::DeviceCode)?;
    if let Some(name) = ["resource", "tenant", "workspace"]
        .into_iter()
        .find(|name| caller.parameters().get(name).is_some())
    {
        return Err(OAuthError::invalid(name, Invalid("cannot be named for a device")).into());
    }
    let scope = caller.client().scope.grant(Scope::requested(caller.parameters().get("scope"))?)?;
    let Presenter { issuer, client, source } = caller.presenter();
    let request = DeviceRequest {
        issuer,
        client,
        scope,
        address: source.address,
        requested_at: context.clock.now(),
    };
    let (device_code, user_code) = context.sessions.start_device(&request).await?;
    let page = format!("{}{}", context.master.base_url, device::PAGE_PATH);
    Ok(json!({
        "device_code": device_code.expose(),
        "user_code": user_code.to_string(),
        "verification_uri": page,
        "verification_uri_complete": format!("{page}?user_code={user_code}"),
        "expires_in": device::LIFETIME.num_seconds(),
        "interval": device::INTERVAL_SECONDS,
    }))
}

pub(super) async fn grant(
    context: &Context,
    caller: &Authenticated,
    mint: Mint<'_>,
) -> Outcome<Tokens> {
    let unknown = || Denial::Unknown.at_token_endpoint();
    let device_code: Ticket =
        caller.parameters().required("device_code")?.parse().map_err(|_| unknown())?;
    let refusal = match context.sessions.poll_device(caller.presenter(), &device_code).await? {
        Poll::Approved => {
            return redeem(
                context,
                caller,
                mint,
                own_redemption(caller, device_code.device_grant()),
            )
            .await;
        }
        Poll::Pending => ErrorCode::AuthorizationPending.because("nobody has approved it yet"),
        Poll::TooSoon => ErrorCode::SlowDown.because("wait 5 seconds longer between polls"),
        Poll::Denied => ErrorCode::AccessDenied.because("the person denied it"),
        Poll::Expired => ErrorCode::ExpiredToken.because("the device code has expired"),
        Poll::Unknown => unknown(),
    };
    Err(refusal.into())
}
