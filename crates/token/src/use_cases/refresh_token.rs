//! The refresh token grant (RFC 6749 6). The tenant is the session's, whatever the request says.

use tenantry_domain::denial::GrantDenial;
use tenantry_domain::grant::RefreshRotation;
use tenantry_domain::scope::Scope;

use super::OAuthResult;
use super::authenticate::Authenticated;
use super::mint::{Mint, Tokens};
use crate::Context;

pub(super) async fn grant(
    context: &Context,
    caller: &Authenticated,
    mint: Mint<'_>,
) -> OAuthResult<Tokens> {
    let token = caller.parameters().required("refresh_token")?;
    let rotation = RefreshRotation {
        requesting_client: caller.requesting_client(),
        token: token.parse().map_err(|_| GrantDenial::Unknown.at_token_endpoint())?,
        resource: caller.parameters().get("resource").map(str::to_owned),
        scope: Scope::requested(caller.parameters().get("scope"))?,
    };
    let grant = context.sessions.rotate(rotation).await;
    Ok(mint.for_member(&grant.map_err(|failure| failure.map(GrantDenial::at_token_endpoint))?)?)
}
