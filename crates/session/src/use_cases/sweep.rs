//! Clears out what has expired. No check depends on it: each compares the times itself.

use tenantry_domain::Fault;

use crate::Context;

/// Sweeps one batch, and says whether there may be more.
pub async fn sweep(context: &Context, batch: u32) -> Result<bool, Fault> {
    let now = context.clock.now();
    let swept = context.store.sweep(context.master.id, &context.lifetimes, batch, now).await?;
    Ok(swept >= u64::from(batch))
}
