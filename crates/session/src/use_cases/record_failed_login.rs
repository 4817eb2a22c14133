//! The audit of a login that did not lead to a session.

use tenantry_domain::Fault;
use tenantry_domain::grant::{FailedLogin, LoginTarget};
use tenantry_domain::session::AuditEventType;

use crate::Context;
use crate::ports::{AuditEntry, RequestContext};

/// No tenant was granted, so the row goes under the master host. A stranger therefore cannot write
/// to a tenant's audit by naming it. A tenant counts its members' failures, and only those
/// that named it: counting by the current tenant would tell it who has another.
pub async fn record_failed_login(context: &Context, failed: FailedLogin) -> Result<(), Fault> {
    let master = &context.master;
    let LoginTarget { client, tenant } = &failed.target;
    // It is looked up for an unknown account too, which must take as long.
    let counted_for = match tenant {
        Some(name) => context.store.own_tenant(failed.user, name).await?,
        None => None,
    };
    let entry = AuditEntry {
        counted_for,
        client: client.as_ref().map(|(issuer, client)| (master.provider(issuer), *client)),
        failure: Some(&failed.reason),
        ..AuditEntry::sessionless(
            AuditEventType::LoginFailed,
            master.id,
            master.id.as_tenant(),
            failed.user,
        )
    };
    let request_context = RequestContext { origin: &failed.origin, now: context.clock.now() };
    context.store.record_failure(entry, request_context).await
}
