//! Revocation (RFC 7009) and logout by refresh token. Either ends the token's whole session.

use tenantry_domain::Failure;
use tenantry_domain::grant::{Denial, Ending};
use tenantry_domain::oauth::{ErrorCode, OAuthRequest};

use super::Outcome;
use super::authenticate::authenticate;
use crate::Context;

pub async fn revoke(context: &Context, request: OAuthRequest) -> Outcome<()> {
    end(context, request, "token", Ending::Revocation).await
}

pub async fn log_out(context: &Context, request: OAuthRequest) -> Outcome<()> {
    end(context, request, "refresh_token", Ending::Logout).await
}

async fn end(context: &Context, request: OAuthRequest, field: &str, ending: Ending) -> Outcome<()> {
    let caller = authenticate(context, request).await?;
    let token = caller.parameters().required(field)?;
    let refusal = match context.sessions.end(caller.presenter(), token, ending).await {
        Err(Failure::Fault(fault)) => return Err(fault.into()),
        // Section 2.1: a live token is left alone, so the caller must not be told that it is gone.
        Err(Failure::Refused(Denial::WrongClient | Denial::WrongIssuer)) => {
            ErrorCode::InvalidGrant.because("the token belongs to another client or issuer")
        }
        Err(Failure::Refused(Denial::NoSession)) => {
            ErrorCode::UnsupportedTokenType.because("a client's own token has no session to end")
        }
        // Section 2.2: a token that is already worthless is no error.
        Ok(()) | Err(Failure::Refused(_)) => return Ok(()),
    };
    Err(refusal.into())
}
