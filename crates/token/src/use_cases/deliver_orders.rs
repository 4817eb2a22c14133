//! Has the session service carry out what is in the outbox.

use tenantry_domain::Fault;

use crate::Context;

/// Delivers one batch, and says whether there may be more.
pub async fn deliver_orders(context: &Context) -> Result<bool, Fault> {
    let orders = context.store.pending_orders().await?;
    for (id, order) in &orders {
        if context.sessions.revoke(order).await? {
            context.store.remove_order(*id).await?;
        }
    }
    Ok(!orders.is_empty())
}

impl Context {
    /// Call it before undoing a change that ends sessions, or those that it has not ended yet would
    /// come back to life. The undoing also repeats the order, for a login that raced the change.
    pub(super) async fn drain_outbox(&self) -> Result<(), Fault> {
        while deliver_orders(self).await? {}
        Ok(())
    }
}
