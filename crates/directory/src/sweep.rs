//! Deletes expired rows. No check depends on this, because each compares the times itself.

use tenantry_domain::Fault;

use crate::Context;

/// Sweeps one batch, and says whether there may be more.
pub async fn sweep(context: &Context, batch: u32) -> Result<bool, Fault> {
    Ok(context.store.sweep(batch, context.clock.now()).await? >= batch.into())
}
