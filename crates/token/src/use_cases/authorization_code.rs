//! The authorization code grant (RFC 6749 4.1.3).

use tenantry_domain::claims::ExtraClaims;
use tenantry_domain::client::GrantType;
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
    let refreshes = caller.client().allows(GrantType::RefreshToken);
    let redemption = Redemption {
        presenter: caller.presenter(),
        code: parameters
            .required("code")?
            .parse()
            .map_err(|_| Denial::Unknown.at_token_endpoint())?,
        redirect_uri: parameters.get("redirect_uri").map(str::to_owned),
        verifier: parameters.get("code_verifier").map(str::to_owned),
        scope: Scope::requested(parameters.get("scope"))?,
        extra_claims: ExtraClaims::default(),
        single_token_lifetime: (!refreshes).then_some(context.access_token_lifetime),
    };
    let grant = context.sessions.redeem_code(redemption).await;
    Ok(mint.for_member(&grant.map_err(|failure| failure.map(Denial::at_token_endpoint))?)?)
}
