//! Whether a refresh token would work now. It spends nothing.

use tenantry_domain::credential::RefreshToken;
use tenantry_domain::grant::{Denial, Grant, Presenter};

use super::Outcome;
use crate::Context;
use crate::ports::TokenState;

/// The grant's `ends_at` is when this token expires.
pub async fn check_refresh_token(
    context: &Context,
    presenter: Presenter,
    token: RefreshToken,
) -> Outcome<Grant> {
    let now = context.clock.now();
    let (session, state) = context.session_of(&token, now).await?;
    session.origin.admits(&context.origin_of(&presenter))?;
    if let TokenState::Rotated { .. } = state {
        return Err(Denial::Superseded.into());
    }
    let live = session.check(&context.lifetimes, now)?;
    let grant = context.grant(&live, live.scope.clone()).await?;
    Ok(Grant { ends_at: live.expires_at, ..grant })
}
