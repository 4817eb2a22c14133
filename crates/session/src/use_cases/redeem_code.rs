//! Exchanges an authorization code, once (RFC 6749 4.1.3).

use tenantry_domain::credential::RefreshToken;
use tenantry_domain::grant::{Denial, Grant, Redemption};
use tenantry_domain::session::{AuditEvent, EndReason, Session};
use tenantry_domain::{Failure, pkce};

use super::Outcome;
use crate::Context;
use crate::ports::{AuditEntry, FoundCode, Occasion, Spending};

pub async fn redeem_code(context: &Context, request: Redemption) -> Outcome<Grant> {
    let occasion = Occasion { source: &request.presenter.source, now: context.clock.now() };

    // A request that loses a race looks again, and then finds why it lost.
    for _ in 0..2 {
        let found = context.store.find_code(&request.code).await?.ok_or(Denial::Unknown)?;
        let session = context.session(found.session, occasion.now).await?;
        let _turn = context.turns.take(session.key.tenant, session.user).await?;
        match attempt(context, &request, found, &session, occasion).await {
            Ok(Some(grant)) => return Ok(grant),
            Ok(None) => {}
            Err(Failure::Refused(denial)) => {
                let entry = AuditEntry::about(&session, AuditEvent::CodeRejected);
                context.reject(&session, entry, denial, EndReason::CodeReplay, occasion).await?;
                return Err(denial.into());
            }
            Err(fault) => return Err(fault),
        }
    }
    Err(Denial::Ended.into())
}

async fn attempt(
    context: &Context,
    request: &Redemption,
    found: FoundCode,
    session: &Session,
    occasion: Occasion<'_>,
) -> Outcome<Option<Grant>> {
    let (lifetimes, now) = (&context.lifetimes, occasion.now);

    // These come before the test for reuse, so that someone who has only seen a code cannot end
    // its session.
    session.origin.admits(&context.origin_of(&request.presenter))?;
    if !pkce::proves(found.challenge.as_ref(), request.verifier.as_deref()) {
        return Err(Denial::VerifierMismatch.into());
    }

    let code = found.unspent.ok_or(Denial::Replayed)?;
    code.owner.agrees_with(session)?;
    if code.redirect_uri.is_some() && code.redirect_uri != request.redirect_uri {
        return Err(Denial::RedirectMismatch.into());
    }
    if now >= code.issued_at + lifetimes.code {
        return Err(Denial::Expired.into());
    }
    let live = session.check(lifetimes, now)?;
    live.check_resource(request.resource.as_ref())?;
    let grant = context.grant(&live, live.scope_for(request.scope.as_ref())?).await?;

    let refresh_token = request.single_token_lifetime.is_none().then(RefreshToken::generate);
    let spending = Spending {
        live: &live,
        code: &request.code,
        stored: &code.stored,
        extra_claims: &request.extra_claims,
        refresh_token: refresh_token.as_ref(),
        expires_at: live.extended_by(request.single_token_lifetime.unwrap_or(lifetimes.idle), now),
    };
    let spent = context.store.spend_code(&spending, occasion).await?;
    let extra_claims = request.extra_claims.clone();
    Ok(spent.then_some(Grant { extra_claims, nonce: code.nonce, refresh_token, ..grant }))
}
