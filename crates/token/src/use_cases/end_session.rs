//! Revocation (RFC 7009) and logout by refresh token. Either ends the token's whole session.

use tenantry_domain::Failure;
use tenantry_domain::denial::GrantDenial;
use tenantry_domain::grant::EndSessionKind;
use tenantry_domain::issuer::OAuthRequest;
use tenantry_domain::oauth::OAuthErrorCode;

use super::OAuthResult;
use super::authenticate::authenticate;
use crate::Context;

pub async fn revoke(context: &Context, request: OAuthRequest) -> OAuthResult<()> {
    end(context, request, "token", EndSessionKind::Revocation).await
}

pub async fn log_out(context: &Context, request: OAuthRequest) -> OAuthResult<()> {
    end(context, request, "refresh_token", EndSessionKind::Logout).await
}

async fn end(
    context: &Context,
    request: OAuthRequest,
    field: &str,
    end_kind: EndSessionKind,
) -> OAuthResult<()> {
    let caller = authenticate(context, request).await?;
    let token = caller.parameters().required(field)?;
    let refusal = match context.sessions.end(caller.requesting_client(), token, end_kind).await {
        Err(Failure::Fault(fault)) => return Err(fault.into()),
        // Section 2.1: the token stays valid, so the caller must not be told that it was revoked.
        Err(Failure::Refused(GrantDenial::WrongClient | GrantDenial::WrongIssuer)) => {
            OAuthErrorCode::InvalidGrant.because("the token belongs to another client or issuer")
        }
        Err(Failure::Refused(GrantDenial::NoSession)) => OAuthErrorCode::UnsupportedTokenType
            .because("a client's own token has no session to end"),
        // Section 2.2: revoking a token that is already invalid is not an error.
        Ok(()) | Err(Failure::Refused(_)) => return Ok(()),
    };
    Err(refusal.into())
}
