//! Deletes expired rows. No check depends on this, because each compares the times itself.

use tenantry_domain::Fault;

use crate::Context;

/// Sweeps one batch, and says whether there may be more.
pub async fn sweep(context: &Context, batch: u32) -> Result<bool, Fault> {
    let now = context.clock.now();
    let flows = context.store.sweep_flows(batch, now).await?;
    let counters = context.store.sweep_counters(batch, now).await?;
    Ok(flows.max(counters) >= u64::from(batch))
}
