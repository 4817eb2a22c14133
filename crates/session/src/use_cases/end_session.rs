//! Logout and revocation. Both find the session under the token's tenant host, and both work for a
//! session that could no longer be refreshed.

use secrecy::SecretString;
use tenantry_domain::authority::SessionEnd;
use tenantry_domain::grant::{Denial, Ending, Presenter, SessionToken, Source};
use tenantry_domain::issuer::Issuer;
use tenantry_domain::session::EndReason;

use super::Outcome;
use super::check_access_token::verify;
use crate::Context;
use crate::ports::Occasion;

/// A client ends one of its own sessions.
pub async fn end_session(
    context: &Context,
    presenter: Presenter,
    token: SessionToken,
    ending: Ending,
) -> Outcome<()> {
    let now = context.clock.now();
    let session = match &token {
        SessionToken::Refresh(token) => context.session_of(token, now).await?.0,
        SessionToken::Access(token) => {
            verify(context, token, now).await?.session.ok_or(Denial::NoSession)?
        }
    };
    session.origin.admits(&context.origin_of(&presenter))?;
    let end = match ending {
        Ending::Logout => SessionEnd::logout(&session),
        Ending::Revocation => SessionEnd::revocation(EndReason::ClientRevoked),
    };
    let occasion = Occasion { source: &presenter.source, now };
    Ok(context.store.end(&session, end, None, occasion).await?)
}

/// The bearer of an access token ends its session.
pub async fn log_out_by_access_token(
    context: &Context,
    issuer: Issuer,
    source: Source,
    token: SecretString,
) -> Outcome<()> {
    let now = context.clock.now();
    let verified = verify(context, &token, now).await?;
    let session = verified.session.ok_or(Denial::NoSession)?;
    session.origin.admits(&context.master.origin(&issuer, verified.origin.client))?;
    let occasion = Occasion { source: &source, now };
    Ok(context.store.end(&session, SessionEnd::logout(&session), None, occasion).await?)
}
