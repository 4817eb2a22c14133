//! A DNS resolver without a cache, so that a new record is seen at once.

use std::net::SocketAddr;

use anyhow::Result;
use hickory_resolver::TokioResolver;
use hickory_resolver::config::{NameServerConfig, ResolverConfig};

/// Returns a resolver that asks the given name server, or else the system's.
pub fn resolver(name_server: Option<SocketAddr>) -> Result<TokioResolver> {
    let mut builder = match name_server {
        None => TokioResolver::builder_tokio()?,
        Some(address) => {
            let mut server = NameServerConfig::udp_and_tcp(address.ip());
            server.connections.iter_mut().for_each(|connection| connection.port = address.port());
            let config = ResolverConfig::from_name_servers(vec![server]);
            TokioResolver::builder_with_config(config, Default::default())
        }
    };
    builder.options_mut().cache_size = 0;
    Ok(builder.build()?)
}
