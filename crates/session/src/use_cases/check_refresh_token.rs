//! Checks whether a refresh token would work now, without consuming it.

use tenantry_domain::credential::RefreshToken;
use tenantry_domain::denial::GrantDenial;
use tenantry_domain::grant::{Grant, RequestingClient};

use super::GrantResult;
use crate::Context;
use crate::ports::TokenState;

/// The returned grant's `ends_at` is the time at which this token expires.
pub async fn check_refresh_token(
    context: &Context,
    requesting_client: RequestingClient,
    token: RefreshToken,
) -> GrantResult<Grant> {
    let now = context.clock.now();
    let (session, state) = context.session_of_refresh_token(&token, now).await?;
    session.issuance.check_matches(&context.issuance_of(&requesting_client))?;
    if let TokenState::Rotated { .. } = state {
        return Err(GrantDenial::Superseded.into());
    }
    let live = session.check(&context.lifetimes, now)?;
    let grant = context.grant(&live, live.scope.clone()).await?;
    Ok(Grant { ends_at: live.expires_at, ..grant })
}
