//! Reads sessions and the audit log, for both the admin API and the session API.

use tenantry_api::audit::{AuditEvent, AuditQuery, LoginCounts, Session};
use tenantry_api::operations::{CountLogins, GetSession, ListAudit, ListSessions};
use tenantry_api::paging::Page;
use tenantry_domain::api_error::ApiError;
use tenantry_domain::operator::AuthorizedCall;

use super::ApiResult;
use crate::Context;
use crate::ports::{AuditFilter, SessionVisibility};

const COUNTED_DAYS: i32 = 14;

pub async fn list_sessions(
    context: &Context,
    call: &AuthorizedCall,
    list: ListSessions,
) -> ApiResult<Page<Session>> {
    let _permit = context.admin_permit(call).await?;
    let pagination = list.input.pagination()?;
    let now = context.clock.now();
    let visibility = SessionVisibility::of_caller(context.master.id, call);
    let sessions = context.store.sessions(visibility, &list.input, &pagination, now).await?;
    Ok(pagination.page(sessions, |session| session.id))
}

pub async fn get_session(
    context: &Context,
    call: &AuthorizedCall,
    get: GetSession,
) -> ApiResult<Session> {
    let _permit = context.admin_permit(call).await?;
    let visibility = SessionVisibility::of_caller(context.master.id, call);
    let session = context.store.find_session(visibility, get.session_id, context.clock.now());
    Ok(session.await?.ok_or_else(|| ApiError::not_found("session"))?)
}

pub async fn list_audit(
    context: &Context,
    call: &AuthorizedCall,
    list: ListAudit,
) -> ApiResult<Page<AuditEvent>> {
    let _permit = context.admin_permit(call).await?;
    audit(context, call, &list.input, false).await
}

pub(super) async fn count_logins(
    context: &Context,
    call: &AuthorizedCall,
    _: CountLogins,
) -> ApiResult<LoginCounts> {
    call.require_audit_access(context.master.id)?;
    let _permit = context.admin_permit(call).await?;
    let now = context.clock.now();
    let days = context.store.count_logins(context.master.id, call.tenant, COUNTED_DAYS, now);
    Ok(LoginCounts { days: days.await? })
}

/// Lists only session events. Permission to read sessions does not extend to changes to clients or
/// members.
pub async fn list_session_audit(
    context: &Context,
    call: &AuthorizedCall,
    query: &AuditQuery,
) -> ApiResult<Page<AuditEvent>> {
    let _permit = context.admin_permit(call).await?;
    audit(context, call, query, true).await
}

async fn audit(
    context: &Context,
    call: &AuthorizedCall,
    query: &AuditQuery,
    sessions_only: bool,
) -> ApiResult<Page<AuditEvent>> {
    call.require_audit_access(context.master.id)?;
    let pagination = query.pagination()?;
    let filter =
        AuditFilter { master: context.master.id, tenant: call.tenant, query, sessions_only };
    let events = context.store.audit(filter, &pagination).await?;
    Ok(pagination.page(events, |event| (event.at, event.sequence, event.id)))
}
