//! The called side.

use std::net::SocketAddr;

use anyhow::{Context, Result, ensure};
use tenantry_crypto::Digest;
use tonic::service::Routes;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Server, ServerTlsConfig};
use tonic::{Request, Status};

use super::{CALL_GRAPH, LINK_HEADER};
use crate::config::Config;
use crate::task::Tasks;
use crate::{Service, telemetry};

/// The services that may call this one, known by the digests of their secrets.
#[derive(Clone)]
pub struct Callers(Vec<(Service, Digest)>);

impl Callers {
    pub fn of(config: &Config, service: Service) -> Result<Self> {
        let mut callers = Vec::new();
        for &(from, to) in CALL_GRAPH.iter().filter(|(_, to)| *to == service) {
            let secrets = config.link_secrets(from, to)?;
            callers.extend(secrets.iter().map(|secret| (from, Digest::of(secret.expose()))));
        }
        Ok(Self(callers))
    }

    /// Gives up a request's message only if one of `allowed` sent it.
    pub fn admit<T>(&self, request: Request<T>, allowed: &[Service]) -> Result<T, Status> {
        let shown = request.metadata().get(LINK_HEADER).map(|value| Digest::of(value.as_bytes()));
        match self.0.iter().find(|(_, digest)| Some(*digest) == shown) {
            Some((caller, _)) if allowed.contains(caller) => Ok(request.into_inner()),
            Some((caller, _)) => Err(Status::permission_denied(format!("not open to {caller}"))),
            None => Err(Status::unauthenticated("the [links] secret is missing or wrong")),
        }
    }
}

/// A gRPC server whose settings have been checked, and that has bound no port yet.
pub struct Listener {
    server: Server,
    address: SocketAddr,
    health_of: &'static [&'static str],
}

impl Listener {
    /// A port for the other services. With `[tls]` it accepts only clients that its authority signed.
    pub fn internal(config: &Config, address: SocketAddr) -> Result<Self> {
        let tls = config.tls.material()?;
        Self::new(
            address,
            tls.map(|(identity, ca)| ServerTlsConfig::new().identity(identity).client_ca_root(ca)),
        )
    }

    /// A port whose callers bring access tokens. With `use_tls` it shows the `[tls]` certificate.
    pub fn public(config: &Config, address: SocketAddr, use_tls: bool) -> Result<Self> {
        let tls = config.tls.material()?.filter(|_| use_tls);
        ensure!(tls.is_some() || !use_tls, "session.api_tls needs the [tls] section");
        Self::new(address, tls.map(|(identity, _)| ServerTlsConfig::new().identity(identity)))
    }

    fn new(address: SocketAddr, tls: Option<ServerTlsConfig>) -> Result<Self> {
        let mut server = Server::builder()
            .trace_fn(|request| telemetry::server_span(request.uri().path(), request.headers()));
        if let Some(tls) = tls {
            server = server.tls_config(tls).context("the [tls] section is not usable")?;
        }
        Ok(Self { server, address, health_of: &[] })
    }

    /// Answers health checks for these services by name, as well as for the server as a whole.
    pub fn with_health_of(self, services: &'static [&'static str]) -> Self {
        Self { health_of: services, ..self }
    }

    /// Binds the port now, and serves `routes` and the standard health check until shutdown.
    pub async fn serve(mut self, routes: Routes, tasks: &mut Tasks) -> Result<()> {
        let incoming = TcpIncoming::bind(self.address)
            .with_context(|| format!("cannot listen on {}", self.address))?
            .with_nodelay(Some(true));
        let (reporter, health) = tonic_health::server::health_reporter();
        for service in self.health_of {
            reporter.set_service_status(service, tonic_health::ServingStatus::Serving).await;
        }
        let router = self.server.add_routes(routes.add_service(health));
        let stopping = tasks.stopping();
        tasks.spawn(async { Ok(router.serve_with_incoming_shutdown(incoming, stopping).await?) });
        Ok(())
    }
}
