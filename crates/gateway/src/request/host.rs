//! Finds the host name that a request was sent to, and the workspace that it names.

use std::net::{IpAddr, SocketAddr};

use axum::extract::ConnectInfo;
use axum::http::header::HOST;
use axum::http::request::Parts;
use axum::http::uri::Authority;
use tenantry_domain::site::SiteUrls;

use crate::Gateway;

pub(crate) struct HostNames {
    own: String,
    /// A dot followed by the base domain.
    suffix: String,
}

impl HostNames {
    pub(crate) fn new(site: &SiteUrls) -> Self {
        Self { own: site.base_url.host(), suffix: format!(".{}", site.base_domain) }
    }
}

/// Returns the address at the other end of the connection, which may be a proxy's.
pub(crate) fn peer_address(parts: &Parts) -> Option<IpAddr> {
    parts.extensions.get::<ConnectInfo<SocketAddr>>().map(|peer| peer.ip().to_canonical())
}

impl Gateway {
    /// Returns the part of the host name before the base domain, or `None` for the server's own
    /// host.
    pub(crate) fn subdomain(&self, parts: &Parts) -> Option<String> {
        let host = self.host_name(parts)?;
        host.strip_suffix(&self.hosts.suffix).filter(|_| host != self.hosts.own).map(str::to_owned)
    }

    pub(crate) fn is_from_trusted_proxy(&self, parts: &Parts) -> bool {
        peer_address(parts)
            .is_some_and(|peer| self.trusted_proxies.iter().any(|network| network.contains(&peer)))
    }

    pub(crate) fn host_name(&self, parts: &Parts) -> Option<String> {
        // The last value is the one that our own proxy added.
        let forwarded = parts
            .headers
            .get_all("x-forwarded-host")
            .iter()
            .next_back()
            .filter(|_| self.is_from_trusted_proxy(parts));
        let authority = match forwarded.or(parts.headers.get(HOST)) {
            Some(value) => {
                value.to_str().ok()?.rsplit(',').next()?.trim().parse::<Authority>().ok()?
            }
            None => parts.uri.authority()?.clone(),
        };
        Some(authority.host().trim_end_matches('.').to_ascii_lowercase())
    }
}
