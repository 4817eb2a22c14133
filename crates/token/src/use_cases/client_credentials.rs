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
    Ok(mint.for_client(
        &own_scope(caller)?,
        caller.client().bound_to.as_ref().map(|tenant| tenant.id),
    )?)
}

pub(super) fn own_scope(caller: &Authenticated) -> Outcome<Scope> {
    let granted =
        caller.client().scope.grant(Scope::requested(caller.parameters().get("scope"))?)?;
    Ok(granted.filter(|name| !scope::PERSONAL.contains(&name)))
}
