//! The grants in which a trusted client speaks for a person: `password` (RFC 6749 4.3), and
//! light-oauth's `client_authenticated_user`.

use std::collections::HashMap;

use tenantry_domain::Invalid;
use tenantry_domain::claims::ExtraClaims;
use tenantry_domain::client::GrantType;
use tenantry_domain::credential::Code;
use tenantry_domain::grant::{Denial, Redemption, Testimony};
use tenantry_domain::oauth::{ErrorCode, OAuthError};

use super::Outcome;
use super::authenticate::Authenticated;
use super::mint::{Mint, Tokens};
use crate::Context;

const TERMS: [&str; 4] = ["scope", "tenant", "workspace", "remember"];
/// Beside those and the reserved claims, the fields that do not become claims.
const NOT_CLAIMS: [&str; 5] =
    ["grant_type", "client_secret", "userType", "password", "redirect_uri"];
/// The width of light-portal's column for them.
const MAX_CLAIM_BYTES: usize = 2000;

pub(super) async fn password(
    context: &Context,
    caller: &Authenticated,
    mint: Mint<'_>,
) -> Outcome<Tokens> {
    let parameters = caller.parameters();
    let email = parameters.required("username")?.to_owned();
    let testimony =
        Testimony::Password { email, password: parameters.required("password")?.into() };
    grant(context, caller, mint, testimony, ExtraClaims::default()).await
}

pub(super) async fn asserted(
    context: &Context,
    caller: &Authenticated,
    mint: Mint<'_>,
) -> Outcome<Tokens> {
    let parameters = caller.parameters();
    let user =
        parameters.required("userId")?.parse().map_err(|why| OAuthError::invalid("userId", why))?;
    let testimony =
        Testimony::Asserted { user, user_type: parameters.required("userType")?.to_owned() };

    let leftovers =
        parameters.iter().filter(|(name, _)| !TERMS.contains(name) && !NOT_CLAIMS.contains(name));
    let claims = ExtraClaims::new(leftovers.map(|(name, value)| (name.to_owned(), value.into())));
    if claims.to_stored().is_some_and(|text| text.len() > MAX_CLAIM_BYTES) {
        return Err(ErrorCode::InvalidRequest
            .because(format!("the extra claims are over {MAX_CLAIM_BYTES} bytes long"))
            .into());
    }
    grant(context, caller, mint, testimony, claims).await
}

async fn grant(
    context: &Context,
    caller: &Authenticated,
    mint: Mint<'_>,
    testimony: Testimony,
    extra_claims: ExtraClaims,
) -> Outcome<Tokens> {
    let parameters = caller.parameters();
    let given = TERMS
        .iter()
        .filter_map(|name| Some(((*name).to_owned(), parameters.get(name)?.to_owned())));
    let mut terms: HashMap<_, _> = given.collect();
    if let Some(host) = parameters.get("host")
        && terms.insert("tenant".to_owned(), host.to_owned()).is_some_and(|tenant| tenant != host)
    {
        return Err(OAuthError::invalid("host", Invalid("must be the same as tenant")).into());
    }

    let code =
        context.logins.log_in(caller.presenter(), testimony, terms).await.map_err(|failure| {
            failure.map(|error| match error.code {
                ErrorCode::AccessDenied => ErrorCode::InvalidGrant.because(error.description),
                _ => error,
            })
        })?;
    let refreshes = caller.client().allows(GrantType::RefreshToken);
    let single_token_lifetime = (!refreshes).then_some(context.access_token_lifetime);
    let redemption =
        Redemption { single_token_lifetime, extra_claims, ..own_redemption(caller, code) };
    let grant = context.sessions.redeem_code(redemption).await;
    Ok(mint.for_member(&grant.map_err(|failure| failure.map(Denial::at_token_endpoint))?)?)
}

/// For a code that the authorize service has just given to us.
pub(super) fn own_redemption(caller: &Authenticated, code: Code) -> Redemption {
    Redemption {
        presenter: caller.presenter(),
        code,
        redirect_uri: None,
        verifier: None,
        scope: None,
        single_token_lifetime: None,
        extra_claims: ExtraClaims::default(),
    }
}
