//! Has the session service carry out what is in the outbox.

use tenantry_domain::Fault;

use crate::Context;

/// Delivers one batch, and says whether there may be more.
pub async fn dispatch_outbox(context: &Context) -> Result<bool, Fault> {
    let commands = context.store.pending_revocations().await?;
    for (id, command) in &commands {
        if context.sessions.revoke(command).await? {
            context.store.remove_revocation(*id).await?;
        }
    }
    Ok(!commands.is_empty())
}

impl Context {
    /// Call it before undoing a change that ends sessions, or those that it has not ended yet would
    /// come back to life. The undoing also repeats the order, for a login that raced the change.
    pub(super) async fn drain_outbox(&self) -> Result<(), Fault> {
        while dispatch_outbox(self).await? {}
        Ok(())
    }
}
