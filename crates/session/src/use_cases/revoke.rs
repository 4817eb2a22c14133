//! Revokes sessions for an operator, a client of the session API, or another service's outbox.

use tenantry_api::Nothing;
use tenantry_api::audit::Revoked;
use tenantry_api::operations::{GetSession, RevokeSession, RevokeUserSessions};
use tenantry_domain::Fault;
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::operator::AuthorizedCall;
use tenantry_domain::revocation::{RevocationCommand, SessionSelector};
use tenantry_domain::session::EndReason;

use super::ApiResult;
use super::history::get_session;
use crate::Context;
use crate::ports::RequestContext;

/// The most sessions that one transaction ends.
const BATCH: u32 = 500;

pub async fn revoke_session(
    context: &Context,
    call: &AuthorizedCall,
    revoke: RevokeSession,
) -> ApiResult<()> {
    let found =
        get_session(context, call, GetSession { session_id: revoke.session_id, input: Nothing {} })
            .await?;
    revoke_for_caller(
        context,
        call,
        SessionSelector::One { tenant: found.tenant_id, session: found.id },
    )
    .await?;
    Ok(())
}

pub async fn revoke_user_sessions(
    context: &Context,
    call: &AuthorizedCall,
    revoke: RevokeUserSessions,
) -> ApiResult<Revoked> {
    let master = context.master.id;
    // The reply is the same as for a user with no sessions, so it does not reveal who is a platform
    // admin.
    if call.is_bound_to_master(master)
        && context.store.is_platform_admin(master, revoke.user_id).await?
    {
        return Ok(Revoked { revoked: 0 });
    }
    let sessions = SessionSelector::User { master, tenant: call.tenant, user: revoke.user_id };
    Ok(Revoked { revoked: revoke_for_caller(context, call, sessions).await? })
}

/// Runs one batch of a command from an outbox, and returns whether that batch was the last.
pub async fn run_revocation_command(
    context: &Context,
    command: &RevocationCommand,
) -> Result<bool, Fault> {
    let request_context =
        RequestContext { origin: &RequestOrigin::default(), now: context.clock.now() };
    Ok(context.store.revoke(command, BATCH, request_context).await? < BATCH.into())
}

async fn revoke_for_caller(
    context: &Context,
    call: &AuthorizedCall,
    sessions: SessionSelector,
) -> Result<u64, Fault> {
    let _permit = context.admin_permit(call).await?;
    let actor = call.caller.actor;
    let until = context.clock.now();
    let command = RevocationCommand { sessions, reason: EndReason::AdminRevoked, actor, until };
    revoke_in_batches(context, &command, &call.origin).await
}

/// Runs every batch of a command, and returns the number of sessions that it ended.
pub(super) async fn revoke_in_batches(
    context: &Context,
    command: &RevocationCommand,
    origin: &RequestOrigin,
) -> Result<u64, Fault> {
    let mut total = 0;
    loop {
        let ended = context
            .store
            .revoke(command, BATCH, RequestContext { origin, now: command.until })
            .await?;
        total += ended;
        if ended < BATCH.into() {
            return Ok(total);
        }
    }
}
