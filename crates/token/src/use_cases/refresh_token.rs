//! The refresh token grant (RFC 6749 6). The tenant is the session's, whatever the request says.

use tenantry_domain::grant::{Denial, Rotation};
use tenantry_domain::scope::Scope;

use super::Outcome;
use super::authenticate::Authenticated;
use super::mint::{Mint, Tokens};
use crate::Context;

pub(super) async fn grant(
    context: &Context,
    caller: &Authenticated,
    mint: Mint<'_>,
) -> Outcome<Tokens> {
    let token = caller.parameters().required("refresh_token")?;
    let rotation = Rotation {
        presenter: caller.presenter(),
        token: token.parse().map_err(|_| Denial::Unknown.at_token_endpoint())?,
        resource: caller.parameters().get("resource").map(str::to_owned),
        scope: Scope::requested(caller.parameters().get("scope"))?,
    };
    let grant = context.sessions.rotate(rotation).await;
    Ok(mint.for_member(&grant.map_err(|failure| failure.map(Denial::at_token_endpoint))?)?)
}
