//! Clears out expired rows. No check depends on the sweep, because each compares expiry times
//! itself.

use tenantry_domain::Fault;

use crate::Context;

/// Sweeps one batch, and returns whether there may be more.
pub async fn sweep(context: &Context, batch: u32) -> Result<bool, Fault> {
    let now = context.clock.now();
    let swept = context.store.sweep(context.master.id, &context.lifetimes, batch, now).await?;
    Ok(swept >= u64::from(batch))
}
