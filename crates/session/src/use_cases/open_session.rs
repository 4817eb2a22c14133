//! A login: the session, its code and the audit of both.

use tenantry_domain::SessionId;
use tenantry_domain::clock::Time;
use tenantry_domain::credential::Code;
use tenantry_domain::grant::{Denial, Grant, NewSession};
use tenantry_domain::session::SessionKey;

use super::Outcome;
use crate::Context;
use crate::ports::Opening;

pub async fn open_session(context: &Context, request: NewSession) -> Outcome<Code> {
    let _turn = context.turns.take(request.tenant, request.user).await?;
    let (code, now) = (Code::generate(), context.clock.now());
    let opening = opening(context, &request, &code, now)?;
    if context.store.open(&opening, now).await? { Ok(code) } else { Err(Denial::NotAMember.into()) }
}

/// What the login's first tokens would say. Nothing is stored.
pub async fn rehearse_session(context: &Context, request: NewSession) -> Outcome<Grant> {
    let _turn = context.admin_turns.take(request.tenant, request.user).await?;
    let (code, now) = (Code::generate(), context.clock.now());
    let session = context.store.rehearse(&opening(context, &request, &code, now)?, now).await?;
    let session = session.ok_or(Denial::NotAMember)?;
    let live = session.check(&context.lifetimes, now)?;
    Ok(context.grant(&live, live.scope.clone()).await?)
}

fn opening<'a>(
    context: &Context,
    request: &'a NewSession,
    code: &'a Code,
    now: Time,
) -> Result<Opening<'a>, Denial> {
    if request.presenter.issuer.tenant().is_some_and(|own| own != request.tenant) {
        return Err(Denial::WrongIssuer);
    }
    if request.evidence.method.owner().is_some() && !request.confined {
        return Err(Denial::NotAMember);
    }
    Ok(Opening {
        request,
        key: SessionKey { tenant: request.tenant, id: SessionId::generate(now) },
        origin: context.origin_of(&request.presenter),
        code,
        device: request.device.as_ref().map(|code| context.digest_of(code)),
        code_expires_at: now + context.lifetimes.code,
        ends_at: now + context.lifetimes.absolute,
        login_expires_at: now + context.lifetimes.browser_login,
    })
}
