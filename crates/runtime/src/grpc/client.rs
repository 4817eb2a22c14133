//! The calling side.

use std::time::Duration;

use anyhow::{Context, Result};
use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Channel, ClientTlsConfig, Endpoint};
use tonic::{Request, Status};

use super::LINK_HEADER;
use crate::config::Config;
use crate::{Service, telemetry};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);

/// A channel on which every call carries the caller's secret, its trace and a deadline.
pub type Link = InterceptedService<Channel, Stamp>;

/// Opens the arrow `from` → `to`. It connects on first use, and again whenever it must.
pub fn link(config: &Config, from: Service, to: Service) -> Result<Link> {
    let secrets = config.link_secrets(from, to)?;
    let mut secret: AsciiMetadataValue = secrets.first().context("no secret")?.expose().parse()?;
    secret.set_sensitive(true);

    // Shorter further down, so that the service nearest to an outage is the one to report it.
    let timeout = Duration::from_secs(if from == Service::Gateway { 10 } else { 5 });
    let mut endpoint = Endpoint::from_shared(config.service_url(to)?)?
        .connect_timeout(CONNECT_TIMEOUT)
        .timeout(timeout)
        .http2_keep_alive_interval(Duration::from_secs(10))
        .keep_alive_timeout(Duration::from_secs(5));
    if let Some((identity, authority)) = config.tls.material()? {
        let tls = ClientTlsConfig::new().identity(identity).ca_certificate(authority);
        endpoint = endpoint.tls_config(tls).context("the [tls] section is not usable")?;
    }
    Ok(InterceptedService::new(endpoint.connect_lazy(), Stamp { secret, timeout }))
}

#[derive(Clone)]
pub struct Stamp {
    secret: AsciiMetadataValue,
    timeout: Duration,
}

impl Interceptor for Stamp {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        request.set_timeout(self.timeout);
        request.metadata_mut().insert(LINK_HEADER, self.secret.clone());
        telemetry::propagate(request.metadata_mut());
        Ok(request)
    }
}
