//! The host name that a request was sent to.

use std::net::SocketAddr;

use axum::extract::ConnectInfo;
use axum::http::header::HOST;
use axum::http::request::Parts;
use axum::http::uri::Authority;
use tenantry_domain::site::SiteUrls;

use crate::Gateway;

pub(crate) struct Hosts {
    own: String,
    /// `.` and the base domain.
    suffix: String,
}

impl Hosts {
    pub(crate) fn new(site: &SiteUrls) -> Self {
        Self { own: site.base_url.host(), suffix: format!(".{}", site.base_domain) }
    }
}

impl Gateway {
    /// What stands before the base domain in the host name, unless that is the server's own name.
    pub(crate) fn subdomain(&self, parts: &Parts) -> Option<String> {
        let host = self.host_name(parts)?;
        host.strip_suffix(&self.hosts.suffix).filter(|_| host != self.hosts.own).map(str::to_owned)
    }

    pub(super) fn host_name(&self, parts: &Parts) -> Option<String> {
        let peer =
            parts.extensions.get::<ConnectInfo<SocketAddr>>().map(|peer| peer.ip().to_canonical());
        let by_proxy = peer
            .is_some_and(|peer| self.trusted_proxies.iter().any(|network| network.contains(&peer)));
        // The last value is the one that our own proxy added.
        let forwarded =
            parts.headers.get_all("x-forwarded-host").iter().next_back().filter(|_| by_proxy);
        let sent = match forwarded.or(parts.headers.get(HOST)) {
            Some(value) => {
                value.to_str().ok()?.rsplit(',').next()?.trim().parse::<Authority>().ok()?
            }
            None => parts.uri.authority()?.clone(),
        };
        Some(sent.host().trim_end_matches('.').to_ascii_lowercase())
    }
}
