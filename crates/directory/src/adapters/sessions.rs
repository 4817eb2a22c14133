//! The session service's calls that only this service makes, over gRPC.

use async_trait::async_trait;
use tenantry_domain::Fault;
use tenantry_domain::credential::OpaqueToken;
use tenantry_domain::network::RequestOrigin;
use tenantry_proto::internal::CloseBrowserLoginRequest;
use tenantry_proto::status::into_result_or_fault;
use tenantry_runtime::grpc::SessionClient;

use crate::ports::Sessions;

#[async_trait]
impl Sessions for SessionClient {
    async fn close_browser_login(
        &self,
        cookie: &OpaqueToken,
        origin: &RequestOrigin,
    ) -> Result<(), Fault> {
        let request = CloseBrowserLoginRequest {
            cookie: cookie.expose().to_owned(),
            origin: Some(origin.clone().into()),
        };
        into_result_or_fault(self.grpc().close_browser_login(request).await).map(drop)
    }
}
