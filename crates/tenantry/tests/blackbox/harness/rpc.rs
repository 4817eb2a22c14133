//! A caller of the public session API.

use tenantry_proto::session::session_service_client::SessionServiceClient;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Channel;
use tonic::{Code, Request, Status};

use super::{App, Installation};

pub type Rpc = SessionServiceClient<InterceptedService<Channel, Bearer>>;

#[derive(Clone)]
pub struct Bearer(String);

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        request
            .metadata_mut()
            .insert("authorization", format!("Bearer {}", self.0).parse().unwrap());
        Ok(request)
    }
}

impl Installation {
    pub fn public_channel(&self) -> Channel {
        let endpoint =
            Channel::from_shared(format!("http://{}", self.config.session.api_listen)).unwrap();
        endpoint.initial_stream_window_size(64 * 1024).connect_lazy()
    }

    pub fn rpc_with(&self, token: &str) -> Rpc {
        SessionServiceClient::with_interceptor(self.public_channel(), Bearer(token.to_owned()))
    }

    pub async fn rpc(&self, client: &App) -> Rpc {
        self.rpc_with(&client.access_token().await)
    }
}

/// The status and the `tenantry-code` of a call that must fail.
#[track_caller]
pub fn refusal<T>(outcome: Result<T, Status>) -> (Code, String) {
    let status = outcome.err().expect("the call succeeded");
    let code = status.metadata().get("tenantry-code").map_or("", |value| value.to_str().unwrap());
    (status.code(), code.to_owned())
}
