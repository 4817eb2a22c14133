//! The session service, over gRPC.

use async_trait::async_trait;
use secrecy::{ExposeSecret, SecretString};
use tenantry_domain::Failure;
use tenantry_domain::grant::{Bearer, Denial};
use tenantry_proto::internal::CheckAccessTokenRequest;
use tenantry_proto::internal::grant_service_client::GrantServiceClient;
use tenantry_proto::status::answer;
use tenantry_runtime::grpc::Link;

use crate::ports::Sessions;

pub struct RemoteSessions(pub Link);

#[async_trait]
impl Sessions for RemoteSessions {
    async fn check_access_token(&self, token: &SecretString) -> Result<Bearer, Failure<Denial>> {
        let request = CheckAccessTokenRequest { access_token: token.expose_secret().to_owned() };
        let reply = GrantServiceClient::new(self.0.clone()).check_access_token(request).await;
        Ok(answer(reply)?.try_into()?)
    }
}
