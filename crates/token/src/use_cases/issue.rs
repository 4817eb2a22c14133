//! The token endpoint (RFC 6749 3.2).

use tenantry_domain::client::GrantType;
use tenantry_domain::oauth::{ErrorCode, OAuthRequest};

use super::authenticate::authenticate;
use super::mint::{Mint, Tokens};
use super::{
    Outcome, authorization_code, client_credentials, device, login_grants, long_lived,
    refresh_token,
};
use crate::Context;

pub async fn issue(context: &Context, request: OAuthRequest) -> Outcome<Tokens> {
    let caller = authenticate(context, request).await?;
    let grant: GrantType = (caller.parameters().required("grant_type")?.parse())
        .map_err(|why| ErrorCode::UnsupportedGrantType.because(format!("grant_type {why}")))?;
    caller.client().require(grant)?;

    if grant.needs_trust() && !caller.registered().trusted {
        return Err(ErrorCode::UnauthorizedClient
            .because(format!("{grant} is for trusted clients"))
            .into());
    }

    let mint = Mint::prepare(context, &caller)?;
    match grant {
        GrantType::AuthorizationCode => authorization_code::grant(context, &caller, mint).await,
        GrantType::RefreshToken => refresh_token::grant(context, &caller, mint).await,
        GrantType::Password => login_grants::password(context, &caller, mint).await,
        GrantType::ClientAuthenticatedUser => login_grants::asserted(context, &caller, mint).await,
        GrantType::TokenExchange => login_grants::exchange(context, &caller, mint).await,
        GrantType::LongLived => long_lived::grant(context, &caller, mint).await,
        GrantType::DeviceCode => device::grant(context, &caller, mint).await,
        GrantType::ClientCredentials => client_credentials::grant(context, &caller, mint).await,
    }
}
