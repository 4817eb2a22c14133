//! A login: the session, its code and the audit of both.

use tenantry_domain::SessionId;
use tenantry_domain::credential::Code;
use tenantry_domain::grant::{Denial, NewSession};
use tenantry_domain::session::SessionKey;

use super::Outcome;
use crate::Context;
use crate::ports::Opening;

pub async fn open_session(context: &Context, request: NewSession) -> Outcome<Code> {
    if request.presenter.issuer.tenant().is_some_and(|own| own != request.tenant) {
        return Err(Denial::WrongIssuer.into());
    }
    if request.method.owner().is_some_and(|own| own != request.tenant || !request.confined) {
        return Err(Denial::NotAMember.into());
    }
    let _turn = context.turns.take(request.tenant, request.user).await?;
    let now = context.clock.now();
    let code = Code::generate();
    let opening = Opening {
        request: &request,
        key: SessionKey { tenant: request.tenant, id: SessionId::generate(now) },
        origin: context.origin_of(&request.presenter),
        code: &code,
        device: request.device.as_ref().map(|code| context.digest_of(code)),
        code_expires_at: now + context.lifetimes.code,
        ends_at: now + context.lifetimes.absolute,
        login_expires_at: now + context.lifetimes.browser_login,
    };
    if context.store.open(&opening, now).await? { Ok(code) } else { Err(Denial::NotAMember.into()) }
}
