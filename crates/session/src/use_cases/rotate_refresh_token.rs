//! Exchanges a refresh token for its successor (RFC 6749 6, RFC 9700 4.14.2).
//!
//! For a grace window, every caller with the old token gets the same successor: parallel requests
//! and retries after a lost reply all succeed. After it, the old token is evidence of theft.

use tenantry_domain::Failure;
use tenantry_domain::grant::{Denial, Grant, Rotation};
use tenantry_domain::session::{AuditEvent, EndReason, Session};

use super::Outcome;
use crate::Context;
use crate::ports::{AuditEntry, Occasion, Succession, TokenState};

pub async fn rotate_refresh_token(context: &Context, request: Rotation) -> Outcome<Grant> {
    let occasion = Occasion { source: &request.presenter.source, now: context.clock.now() };

    // A request that loses a race looks again, and then finds the winner's rotation.
    for _ in 0..2 {
        let (session, state) = context.session_of(&request.token, occasion.now).await?;
        // A repeat needs a statement of its own.
        let is_plain = matches!(state, TokenState::Current { .. });
        let turns = if is_plain { &context.batch_turns } else { &context.turns };
        let _turn = turns.take(session.key.tenant, session.user).await?;
        match attempt(context, &request, state, &session, occasion).await {
            Ok(Some(grant)) => return Ok(grant),
            Ok(None) => {}
            Err(Failure::Refused(denial)) => {
                let entry = AuditEntry::about(&session, AuditEvent::RefreshRejected);
                let entry = AuditEntry { old_token: Some(&request.token), ..entry };
                context.reject(&session, entry, denial, EndReason::RefreshReplay, occasion).await?;
                return Err(denial.into());
            }
            Err(fault) => return Err(fault),
        }
    }
    Err(Denial::Ended.into())
}

async fn attempt(
    context: &Context,
    request: &Rotation,
    state: TokenState,
    session: &Session,
    occasion: Occasion<'_>,
) -> Outcome<Option<Grant>> {
    let (lifetimes, now, token) = (&context.lifetimes, occasion.now, &request.token);

    session.origin.admits(&context.origin_of(&request.presenter))?;
    if matches!(state, TokenState::Rotated { at, .. } if now.max(at) >= at + lifetimes.grace) {
        return Err(Denial::Replayed.into());
    }
    let live = session.check(lifetimes, now)?;
    live.check_resource(request.resource.as_ref())?;
    let grant = context.grant(&live, live.scope_for(request.scope.as_ref())?).await?;

    let expires_at = live.extended_by(lifetimes.idle, now);
    let successor = match state {
        TokenState::Current { stored, .. } => {
            let successor = token.successor(&context.keys);
            let step = Succession { live: &live, token, successor: &successor, expires_at };
            if !context.store.rotate(&step, stored, occasion).await? {
                return Ok(None);
            }
            successor
        }
        TokenState::Rotated { successor_digest, .. } => {
            let successor = token.successor_with_digest(&context.keys, successor_digest);
            let successor = successor.ok_or(Denial::Superseded)?;
            let step = Succession { live: &live, token, successor: &successor, expires_at };
            if !context.store.repeat(&step, occasion).await? {
                return Err(Denial::Superseded.into());
            }
            successor
        }
    };
    Ok(Some(Grant { refresh_token: Some(successor), ..grant }))
}
