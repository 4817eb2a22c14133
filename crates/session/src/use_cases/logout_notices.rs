//! Hands the token service the back-channel logouts that it has yet to deliver.

use tenantry_domain::session::LogoutNotice;
use tenantry_domain::{Fault, SessionId, TenantHostId};

use crate::Context;

pub async fn take_logout_notices(
    context: &Context,
    delivered: &[SessionId],
    busy: &[TenantHostId],
) -> Result<Vec<LogoutNotice>, Fault> {
    context.store.take_logout_notices(context.master.id, delivered, busy, context.clock.now()).await
}
