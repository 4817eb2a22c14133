//! The audit of a login that did not lead to a session.

use tenantry_domain::Fault;
use tenantry_domain::grant::FailedLogin;
use tenantry_domain::session::AuditEvent;

use crate::Context;
use crate::ports::{AuditEntry, Occasion};

/// No tenant was granted, so the row goes under the master host. A stranger therefore cannot write
/// to a tenant's audit by naming it.
pub async fn record_failed_login(context: &Context, failed: FailedLogin) -> Result<(), Fault> {
    let master = &context.master;
    let entry = AuditEntry {
        client: failed.client.as_ref().map(|(issuer, client)| (master.provider(issuer), *client)),
        failure: Some(&failed.reason),
        ..AuditEntry::sessionless(
            AuditEvent::LoginFailed,
            master.id,
            master.id.as_tenant(),
            failed.user,
        )
    };
    let occasion = Occasion { source: &failed.source, now: context.clock.now() };
    context.store.record(entry, occasion).await
}
