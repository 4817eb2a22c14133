//! The client credentials grant (RFC 6749 4.4). It writes nothing and calls nobody.

use tenantry_domain::oauth::ErrorCode;
use tenantry_domain::scope::{self, Scope};

use super::Outcome;
use super::authenticate::Authenticated;
use super::mint::{Mint, Tokens};

pub(super) fn grant(caller: &Authenticated, mint: Mint<'_>) -> Outcome<Tokens> {
    if caller.is_public() {
        let description = "a public client may not use client_credentials";
        return Err(ErrorCode::UnauthorizedClient.because(description).into());
    }
    let client = caller.client();
    let granted = client.scope.grant(Scope::requested(caller.parameters().get("scope"))?)?;
    let granted = granted.filter(|name| !scope::PERSONAL.contains(&name));
    Ok(mint.for_client(&granted, client.bound_to.as_ref().map(|tenant| tenant.id))?)
}
