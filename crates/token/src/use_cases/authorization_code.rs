//! The authorization code grant (RFC 6749 4.1.3).

use tenantry_domain::claims::ExtraClaims;
use tenantry_domain::client::GrantType;
use tenantry_domain::credential::Code;
use tenantry_domain::grant::{Denial, Redemption};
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
    let parameters = caller.parameters();
    let code =
        parameters.required("code")?.parse().map_err(|_| Denial::Unknown.at_token_endpoint())?;
    let redemption = Redemption {
        redirect_uri: parameters.get("redirect_uri").map(str::to_owned),
        verifier: parameters.get("code_verifier").map(str::to_owned),
        scope: Scope::requested(parameters.get("scope"))?,
        ..own_redemption(caller, code)
    };
    redeem(context, caller, mint, redemption).await
}

/// A client that cannot refresh gets a session that lasts as long as its one token.
pub(super) async fn redeem(
    context: &Context,
    caller: &Authenticated,
    mint: Mint<'_>,
    redemption: Redemption,
) -> Outcome<Tokens> {
    let refreshes = caller.client().allows(GrantType::RefreshToken);
    let single_token_lifetime = (!refreshes).then_some(context.access_token_lifetime);
    let redemption = Redemption { single_token_lifetime, ..redemption };
    let grant = context.sessions.redeem_code(redemption).await;
    Ok(mint.for_member(&grant.map_err(|failure| failure.map(Denial::at_token_endpoint))?)?)
}

/// For a code that has come with nothing else to check.
pub(super) fn own_redemption(caller: &Authenticated, code: Code) -> Redemption {
    Redemption {
        presenter: caller.presenter(),
        code,
        redirect_uri: None,
        verifier: None,
        resource: caller.parameters().get("resource").map(str::to_owned),
        scope: None,
        single_token_lifetime: None,
        extra_claims: ExtraClaims::default(),
    }
}
