//! Decides whether CORS lets scripts at an origin read the OAuth endpoints' responses.

use tenantry_domain::Fault;
use tenantry_domain::issuer::BaseUrl;

use crate::Context;

pub async fn check_origin(context: &Context, origin: &str) -> Result<bool, Fault> {
    let Ok(origin) = origin.parse::<BaseUrl>() else { return Ok(false) };
    // A loopback address matches on any port, as it does in a redirect URI.
    let host = origin.host();
    let is_loopback = !origin.is_https() && ["127.0.0.1", "[::1]"].contains(&host.as_str());
    let origin = if is_loopback { format!("http://{host}") } else { origin.to_string() };
    context.store.has_browser_client(context.master.id, &origin).await
}
