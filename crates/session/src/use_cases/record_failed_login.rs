//! The audit of a login that did not lead to a session.

use tenantry_domain::Fault;
use tenantry_domain::grant::FailedLogin;
use tenantry_domain::session::AuditEvent;

use crate::Context;
use crate::ports::{AuditEntry, Occasion};

/// No tenant was granted, so the row goes under the master host. A stranger therefore cannot write
/// to a tenant's audit by naming it.
pub async fn record_failed_login(context: &Context, failed: FailedLogin) -> Result<(), Fault> {
    let entry = AuditEntry {
        event: AuditEvent::LoginFailed,
        origin: &context.origin_of(&failed.presenter),
        tenant: context.master.id.as_tenant(),
        session: None,
        user: failed.user,
        old_token: None,
        new_token: None,
        failure: Some(&failed.reason),
    };
    let occasion = Occasion { source: &failed.presenter.source, now: context.clock.now() };
    context.store.record(entry, occasion).await
}
