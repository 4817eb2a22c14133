//! Reads sessions and the audit, for the admin API and the session API alike.

use tenantry_api::audit::{AuditEvent, AuditQuery, LoginCounts, Session};
use tenantry_api::operations::{CountLogins, GetSession, ListAudit, ListSessions};
use tenantry_api::paging::Page;
use tenantry_domain::operator::Admitted;
use tenantry_domain::problem::Problem;

use super::ApiOutcome;
use crate::Context;
use crate::ports::{AuditFilter, SessionVisibility};

const COUNTED_DAYS: i32 = 14;

pub async fn list_sessions(
    context: &Context,
    call: &Admitted,
    list: ListSessions,
) -> ApiOutcome<Page<Session>> {
    let _turn = context.admin_turn(call).await?;
    let (window, now) = (list.input.window()?, context.clock.now());
    let visible = SessionVisibility::of_caller(context.master.id, call);
    let sessions = context.store.sessions(visible, &list.input, &window, now).await?;
    Ok(window.page(sessions, |session| session.id))
}

pub async fn get_session(
    context: &Context,
    call: &Admitted,
    get: GetSession,
) -> ApiOutcome<Session> {
    let _turn = context.admin_turn(call).await?;
    let visible = SessionVisibility::of_caller(context.master.id, call);
    let session = context.store.describe(visible, get.session_id, context.clock.now());
    Ok(session.await?.ok_or_else(|| Problem::not_found("session"))?)
}

pub async fn list_audit(
    context: &Context,
    call: &Admitted,
    list: ListAudit,
) -> ApiOutcome<Page<AuditEvent>> {
    let _turn = context.admin_turn(call).await?;
    audit(context, call, &list.input, false).await
}

pub(super) async fn count_logins(
    context: &Context,
    call: &Admitted,
    _: CountLogins,
) -> ApiOutcome<LoginCounts> {
    call.require_records(context.master.id)?;
    let _turn = context.admin_turn(call).await?;
    let now = context.clock.now();
    let days = context.store.count_logins(context.master.id, call.tenant, COUNTED_DAYS, now);
    Ok(LoginCounts { days: days.await? })
}

/// A service that may read sessions has no business with changes to clients or members.
pub async fn list_session_audit(
    context: &Context,
    call: &Admitted,
    query: &AuditQuery,
) -> ApiOutcome<Page<AuditEvent>> {
    let _turn = context.admin_turn(call).await?;
    audit(context, call, query, true).await
}

async fn audit(
    context: &Context,
    call: &Admitted,
    query: &AuditQuery,
    sessions_only: bool,
) -> ApiOutcome<Page<AuditEvent>> {
    call.require_records(context.master.id)?;
    let window = query.window()?;
    let filter =
        AuditFilter { master: context.master.id, tenant: call.tenant, query, sessions_only };
    let events = context.store.audit(filter, &window).await?;
    Ok(window.page(events, |event| (event.at, event.sequence, event.id)))
}
