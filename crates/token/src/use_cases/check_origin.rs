//! Decides whether CORS lets scripts at an origin read the OAuth endpoints' responses.

use tenantry_domain::{Fault, redirect};

use crate::Context;

pub async fn check_origin(context: &Context, origin: &str) -> Result<bool, Fault> {
    let Some(origin) = redirect::parse_origin(origin) else { return Ok(false) };
    // A loopback address matches on any port, as it does in a redirect URI.
    let origin = redirect::split_loopback(&origin).map_or(origin.as_str(), |(host, _)| host);
    context.store.is_origin_allowed(context.master.id, origin).await
}
