//! The gateway: HTTP, cookies, pages and request limits.
//!
//! It has no database and no business rule, so it is all adapter: `request` turns HTTP into
//! messages, `routes` send them to `backends`, and `reply` turns the answers back into HTTP.
//! `console` and `account` are pages over the same calls.

mod account;
mod backends;
mod console;
mod cors;
mod layers;
mod reply;
mod request;
mod routes;

use std::sync::{Arc, LazyLock};

use anyhow::Result;
use axum::Router;
use ipnet::IpNet;
use tenantry_domain::issuer::MasterHost;
use tenantry_domain::site::SiteUrls;
use tenantry_runtime::config::Config;
use tenantry_runtime::port::{Patience, Port, serve_http};
use tenantry_runtime::task::Tasks;
use tokio_util::sync::CancellationToken;

use crate::backends::Backends;
use crate::request::Hosts;
use crate::request::cookies::CookieJar;

/// What the routes work with.
struct Gateway {
    backends: Backends,
    master: MasterHost,
    site: SiteUrls,
    cookies: CookieJar,
    trusted_proxies: Vec<IpNet>,
    hosts: Hosts,
    /// The OpenAPI document, made when it is first asked for.
    api_document: LazyLock<String, Box<dyn FnOnce() -> String + Send>>,
    /// The longest that a session lasts, which is shown to someone who approves a device.
    session_seconds: u32,
    /// Cancelled once the process has been told to stop.
    leaving: CancellationToken,
}

type Shared = Arc<Gateway>;

/// Every route, with `extra` served beside them.
pub fn router(config: &Config, extra: Router, leaving: CancellationToken) -> Result<Router> {
    let master = config.master_host()?;
    let site = config.site()?;
    let base_url = master.base_url.clone();
    let cookies = CookieJar::new(base_url.is_https());
    let cookie = cookies.operator_name();
    let document =
        move || tenantry_api::openapi::document(&base_url.to_string(), &cookie).to_string();
    let gateway = Gateway {
        hosts: Hosts::new(&site),
        master,
        site,
        api_document: LazyLock::new(Box::new(document)),
        backends: Backends::new(config)?,
        cookies,
        leaving,
        session_seconds: config.session.absolute_seconds.0,
        trusted_proxies: config.gateway.trusted_proxies.iter().map(|network| network.0).collect(),
    };
    let gateway = Arc::new(gateway);
    Ok(routes::all(&gateway, extra.with_state(())).with_state(gateway))
}

/// Binds the port now, and serves until shutdown.
pub fn serve(router: Router, config: &Config, tasks: &mut Tasks) -> Result<()> {
    let settings = &config.gateway;
    let patience = Patience {
        head: settings.header_seconds.duration(),
        idle: settings.idle_seconds.duration(),
    };
    let port = Port::bind(settings.listen, &config.limits)?;
    serve_http(port, router, patience, tasks.leaving.clone(), &mut tasks.gateway);
    Ok(())
}
