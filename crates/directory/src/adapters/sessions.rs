//! The session service, over gRPC.

use async_trait::async_trait;
use secrecy::{ExposeSecret, SecretString};
use tenantry_domain::api_error::ApiError;
use tenantry_domain::claims::VerifiedAccessToken;
use tenantry_domain::credential::OpaqueToken;
use tenantry_domain::denial::GrantDenial;
use tenantry_domain::grant::BrowserLogin;
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::operator::{AdminAccessRequest, AuthorizedCall};
use tenantry_domain::revocation::RevocationCommand;
use tenantry_domain::{Failure, Fault};
use tenantry_proto::from_json;
use tenantry_proto::internal::grant_service_client::GrantServiceClient;
use tenantry_proto::internal::{
    AdmitRequest, CheckAccessTokenRequest, CloseBrowserLoginRequest, FindBrowserLoginRequest,
    RevokeSessionsRequest,
};
use tenantry_proto::status::{answer, unrefused};
use tenantry_runtime::grpc::ServiceChannel;

use crate::ports::Sessions;

pub struct RemoteSessions(pub ServiceChannel);

impl RemoteSessions {
    fn client(&self) -> GrantServiceClient<ServiceChannel> {
        GrantServiceClient::new(self.0.clone())
    }
}

#[async_trait]
impl Sessions for RemoteSessions {
    async fn check_access_token(
        &self,
        token: &SecretString,
    ) -> Result<VerifiedAccessToken, Failure<GrantDenial>> {
        let request = CheckAccessTokenRequest {
            access_token: token.expose_secret().to_owned(),
            any_resource: false,
        };
        let reply = self.client().check_access_token(request).await;
        Ok(answer(reply)?.try_into()?)
    }

    async fn admit(
        &self,
        access_request: AdminAccessRequest,
    ) -> Result<AuthorizedCall, Failure<ApiError>> {
        let reply =
            answer::<_, ApiError>(self.client().admit(AdmitRequest::from(access_request)).await)?;
        Ok(from_json("admitted_json", &reply.authorized_call_json)?)
    }

    async fn browser_login(&self, cookie: &OpaqueToken) -> Result<Option<BrowserLogin>, Fault> {
        let request = FindBrowserLoginRequest { cookie: cookie.expose().to_owned() };
        let reply = unrefused(self.client().find_browser_login(request).await)?;
        Ok(reply.login.map(TryInto::try_into).transpose()?)
    }

    async fn close_browser_login(
        &self,
        cookie: &OpaqueToken,
        origin: &RequestOrigin,
    ) -> Result<(), Fault> {
        let request = CloseBrowserLoginRequest {
            cookie: cookie.expose().to_owned(),
            origin: Some(origin.clone().into()),
        };
        unrefused(self.client().close_browser_login(request).await).map(drop)
    }

    async fn revoke(&self, command: &RevocationCommand) -> Result<bool, Fault> {
        Ok(unrefused(self.client().revoke_sessions(RevokeSessionsRequest::from(command)).await)?
            .finished)
    }
}
