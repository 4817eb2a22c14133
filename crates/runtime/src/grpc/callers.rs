//! Authenticates the calling service by its link secret.

use anyhow::Result;
use tenantry_crypto::Digest;
use tonic::{Request, Status};

use super::{CALL_GRAPH, LINK_HEADER};
use crate::Service;
use crate::config::Config;

/// The services that may call this one, identified by the digests of their secrets.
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

    /// Returns the request's message only if one of the `allowed` services sent it.
    pub fn require_caller<T>(&self, request: Request<T>, allowed: &[Service]) -> Result<T, Status> {
        let presented =
            request.metadata().get(LINK_HEADER).map(|value| Digest::of(value.as_bytes()));
        match self.0.iter().find(|(_, digest)| Some(*digest) == presented) {
            Some((caller, _)) if allowed.contains(caller) => Ok(request.into_inner()),
            Some((caller, _)) => Err(Status::permission_denied(format!("not open to {caller}"))),
            None => Err(Status::unauthenticated("the [links] secret is missing or wrong")),
        }
    }
}
