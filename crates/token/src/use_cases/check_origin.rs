//! Whether scripts at an origin may read the answers of the OAuth endpoints.

use tenantry_domain::Fault;
use tenantry_domain::issuer::BaseUrl;

use crate::Context;

pub async fn check_origin(context: &Context, origin: &str) -> Result<bool, Fault> {
    let Ok(origin) = origin.parse::<BaseUrl>() else { return Ok(false) };
    // As for redirects, a loopback address matches on any port.
    let host = origin.host();
    let is_loopback = !origin.is_https() && ["127.0.0.1", "[::1]"].contains(&host.as_str());
    let origin = if is_loopback { format!("http://{host}") } else { origin.to_string() };
    context.store.has_browser_client(context.master.id, &origin).await
}
