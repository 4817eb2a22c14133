//! The client credentials grant (RFC 6749 4.4). It writes nothing and calls no other service.

use tenantry_domain::oauth::OAuthErrorCode;
use tenantry_domain::scope::{self, Scope};

use super::OAuthResult;
use super::authenticate::AuthenticatedRequest;
use super::token_signer::{TokenResponse, TokenSigner};
use crate::Context;

pub(super) async fn grant(
    context: &Context,
    caller: &AuthenticatedRequest,
    signer: TokenSigner<'_>,
) -> OAuthResult<TokenResponse> {
    if caller.is_public() {
        let description = "a public client may not use client_credentials";
        return Err(OAuthErrorCode::UnauthorizedClient.because(description).into());
    }
    let scope = client_token_scope(caller)?;
    let client = caller.client();
    let tenant = client.bound_to.as_ref().map(|tenant| tenant.id);
    let _permit = context.queue.acquire(tenant, client.id).await?;
    // Signing has no await point. Without this yield, a backlog would form in the runtime's
    // first-come queue instead of in the fair queue.
    tokio::task::yield_now().await;
    Ok(signer.for_client(&scope, tenant)?)
}

pub(super) fn client_token_scope(caller: &AuthenticatedRequest) -> OAuthResult<Scope> {
    let allowed = &caller.client().scope;
    let requested = Scope::requested(caller.parameters().get("scope"))?;
    let granted = allowed.grant(requested.clone())?.filter(|name| !scope::PERSONAL.contains(&name));
    if granted.names().is_empty() {
        allowed.require_covers(requested.as_ref())?;
    }
    Ok(granted)
}
