//! The gRPC client, with load balancing, deadlines and retries.

use std::future::ready;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use anyhow::{Context as _, Result};
use futures_util::future::BoxFuture;
use http::{HeaderValue, Request, Response, Uri};
use http_body_util::{BodyExt, Full};
use prometheus_client::metrics::counter::Counter;
use tokio::time::{Instant, timeout_at};
use tonic::body::Body;
use tonic::{Code, Status};

use super::connection::{BufferedResponse, CallError, Connection};
use super::ejection::CallOutcome;
use super::replicas::Replicas;
use super::{
    ConcurrencyLimit, DECLINED_HEADER, IDEMPOTENT_METHODS, LINK_HEADER, MAY_DECLINE_HEADER,
    deadline,
};
use crate::Service;
use crate::config::Config;
use crate::telemetry::{RequestScope, metrics};

const ATTEMPTS: usize = 4;
/// The time reserved for passing a reply on, so that the service nearest to an outage is the one
/// that reports it.
const MARGIN: Duration = Duration::from_millis(100);

/// A channel for unary calls. Each call goes to the least busy replica, and carries the caller's
/// link secret, its trace context and a deadline.
#[derive(Clone)]
pub struct ServiceChannel(Arc<ChannelInner>);

struct ChannelInner {
    to: Service,
    origin: Uri,
    secret: HeaderValue,
    timeout: Duration,
    in_flight: ConcurrencyLimit,
    replicas: Replicas,
    ejections: Counter,
}

/// Creates the channel on which `from` calls `to`. It connects on first use and reconnects as
/// needed.
pub fn channel_between(config: &Config, from: Service, to: Service) -> Result<ServiceChannel> {
    let secrets = config.link_secrets(from, to)?;
    let mut secret: HeaderValue = secrets.first().context("no secret")?.expose().parse()?;
    secret.set_sensitive(true);
    Ok(ServiceChannel(Arc::new(ChannelInner {
        to,
        origin: config.service_urls(to)?.first().context("no URL")?.as_str().parse()?,
        secret,
        timeout: Duration::from_secs(if from == Service::Gateway { 10 } else { 5 }),
        in_flight: ConcurrencyLimit::new(config),
        replicas: Replicas::new(config, to)?,
        ejections: metrics::ejections(to),
    })))
}

impl tower::Service<Request<Body>> for ServiceChannel {
    type Response = Response<Body>;
    type Error = Status;
    type Future = BoxFuture<'static, Result<Response<Body>, Status>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Status>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request<Body>) -> Self::Future {
        let channel = self.0.clone();
        Box::pin(async move {
            let _permit = channel.in_flight.try_acquire()?;
            let own_deadline = Instant::now() + channel.timeout;
            let deadline = RequestScope::deadline()
                .map_or(own_deadline, |inherited| own_deadline.min(inherited - MARGIN));
            let timed_out = |_| channel.timed_out();
            let response = timeout_at(deadline, channel.send(request, deadline))
                .await
                .map_err(timed_out)??;
            Ok(response.map(|(message, trailers)| {
                Body::new(Full::new(message).with_trailers(ready(trailers.map(Ok))))
            }))
        })
    }
}

impl ChannelInner {
    async fn send(
        &self,
        request: Request<Body>,
        deadline: Instant,
    ) -> Result<BufferedResponse, Status> {
        let (mut head, body) = request.into_parts();
        let message = body.collect().await?.to_bytes();
        let mut target = self.origin.clone().into_parts();
        target.path_and_query = head.uri.into_parts().path_and_query;
        head.uri = Uri::from_parts(target).map_err(|error| Status::from_error(error.into()))?;
        head.headers.insert(LINK_HEADER, self.secret.clone());
        RequestScope::propagate(&mut head.headers);

        let mut attempt = 1;
        // These replicas have answered this call, and could not serve it.
        let mut tried = Vec::new();
        let mut other = None;
        loop {
            let no_replica = || Status::unavailable(format!("no replica of {} answers", self.to));
            let replica = match other.take() {
                Some(replica) => replica,
                None => self.replicas.pick().await.ok_or_else(no_replica)?,
            };
            deadline::write(&mut head.headers, deadline - Instant::now());
            let mut request = Request::from_parts(head.clone(), ());
            // The last replica must do what it can. A token service has its outage cache, for example.
            if !replica.health.is_ejected() && self.replicas.count() > tried.len() + 1 {
                request.headers_mut().insert(MAY_DECLINE_HEADER, HeaderValue::from_static("1"));
            }
            let Ok(reply) = timeout_at(deadline, replica.call(request, message.clone())).await
            else {
                self.record_outcome(&replica, CallOutcome::Failed);
                return Err(self.timed_out());
            };
            match reply {
                Ok(response) => {
                    let outcome = outcome_of(&response);
                    self.record_outcome(&replica, outcome);
                    // During an upgrade, a replica of another release may lack the method.
                    let did_nothing = outcome == CallOutcome::Declined
                        || status_code(&response) == Code::Unimplemented;
                    let may_repeat = outcome == CallOutcome::Failed
                        && tried.is_empty()
                        && is_repeatable(head.uri.path());
                    if !did_nothing && !may_repeat {
                        return Ok(response);
                    }
                    tried.push(replica.address);
                    other = self
                        .replicas
                        .pick_other(&tried)
                        .filter(|other| did_nothing || !other.health.is_ejected());
                    if other.is_none() {
                        return Ok(response);
                    }
                }
                Err(CallError { cause, may_have_arrived }) => {
                    if attempt == ATTEMPTS || may_have_arrived && !is_repeatable(head.uri.path()) {
                        return Err(Status::unavailable(format!(
                            "{} at {}: {cause}",
                            self.to, replica.address
                        )));
                    }
                    attempt += 1;
                }
            }
            metrics::rpc_retried(self.to);
        }
    }

    fn record_outcome(&self, replica: &Connection, outcome: CallOutcome) {
        if replica.health.record_outcome(outcome) && self.replicas.count() > 1 {
            self.ejections.inc();
            tracing::warn!(callee = %self.to, address = %replica.address, "a replica is failing and is left out");
        }
    }

    fn timed_out(&self) -> Status {
        Status::deadline_exceeded(format!("{} did not answer in time", self.to))
    }
}

/// A failed call has its status in the headers, and a successful one in the trailers.
pub(super) fn status_code(response: &BufferedResponse) -> Code {
    response
        .headers()
        .get(Status::GRPC_STATUS)
        .map_or(Code::Ok, |status| Code::from_bytes(status.as_bytes()))
}

fn outcome_of(response: &BufferedResponse) -> CallOutcome {
    match status_code(response) {
        Code::Unauthenticated => CallOutcome::Declined,
        Code::Unavailable if response.headers().contains_key(DECLINED_HEADER) => {
            CallOutcome::Declined
        }
        Code::Unavailable | Code::DeadlineExceeded | Code::Internal => CallOutcome::Failed,
        _ => CallOutcome::Served,
    }
}

fn is_repeatable(path: &str) -> bool {
    path.rsplit('.').next().is_some_and(|method| IDEMPOTENT_METHODS.contains(&method))
}
