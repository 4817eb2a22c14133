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
