//! Ends sessions on someone else's word: an operator's, a service's or an outbox's.

use tenantry_api::Nothing;
use tenantry_api::audit::Revoked;
use tenantry_api::operations::{GetSession, RevokeSession, RevokeUserSessions};
use tenantry_domain::Fault;
use tenantry_domain::grant::Source;
use tenantry_domain::operator::Admitted;
use tenantry_domain::revocation::{Revocation, Selection};
use tenantry_domain::session::EndReason;

use super::ApiOutcome;
use super::history::get_session;
use crate::Context;
use crate::ports::Occasion;

/// The most sessions that one transaction ends.
const BATCH: u32 = 500;

pub async fn revoke_session(
    context: &Context,
    call: &Admitted,
    revoke: RevokeSession,
) -> ApiOutcome<()> {
    let found =
        get_session(context, call, GetSession { session_id: revoke.session_id, input: Nothing {} })
            .await?;
    revoke_all(context, call, Selection::One { tenant: found.tenant_id, session: found.id })
        .await?;
    Ok(())
}

pub async fn revoke_user_sessions(
    context: &Context,
    call: &Admitted,
    revoke: RevokeUserSessions,
) -> ApiOutcome<Revoked> {
    let master = context.master.id;
    // The answer is that of a user with no session, so it does not show who is a platform admin.
    if call.is_bound_to_master(master)
        && context.store.is_platform_admin(master, revoke.user_id).await?
    {
        return Ok(Revoked { revoked: 0 });
    }
    let sessions = Selection::User { master, tenant: call.tenant, user: revoke.user_id };
    Ok(Revoked { revoked: revoke_all(context, call, sessions).await? })
}

/// Carries out one batch of an outbox's order, and says whether that was the last.
pub async fn follow_order(context: &Context, order: &Revocation) -> Result<bool, Fault> {
    let occasion = Occasion { source: &Source::default(), now: context.clock.now() };
    Ok(context.store.revoke(order, BATCH, occasion).await? < BATCH.into())
}

async fn revoke_all(context: &Context, call: &Admitted, sessions: Selection) -> Result<u64, Fault> {
    let _turn = context.admin_turn(call).await?;
    let (actor, until) = (call.by.actor, context.clock.now());
    let order = Revocation { sessions, reason: EndReason::AdminRevoked, actor, until };
    carry_out(context, &order, &call.source).await
}

/// Gives the number of sessions that it ended.
pub(super) async fn carry_out(
    context: &Context,
    order: &Revocation,
    source: &Source,
) -> Result<u64, Fault> {
    let mut total = 0;
    loop {
        let ended =
            context.store.revoke(order, BATCH, Occasion { source, now: order.until }).await?;
        total += ended;
        if ended < BATCH.into() {
            return Ok(total);
        }
    }
}
