//! The session service, over gRPC.

use async_trait::async_trait;
use secrecy::{ExposeSecret, SecretString};
use tenantry_domain::credential::Ticket;
use tenantry_domain::grant::{Bearer, BrowserLogin, Denial, Source};
use tenantry_domain::operator::{Admission, Admitted};
use tenantry_domain::problem::Problem;
use tenantry_domain::revocation::Revocation;
use tenantry_domain::{Failure, Fault};
use tenantry_proto::from_json;
use tenantry_proto::internal::grant_service_client::GrantServiceClient;
use tenantry_proto::internal::{
    AdmitRequest, CheckAccessTokenRequest, CloseBrowserLoginRequest, FindBrowserLoginRequest,
    RevokeSessionsRequest,
};
use tenantry_proto::status::{answer, unrefused};
use tenantry_runtime::grpc::Link;

use crate::ports::Sessions;

pub struct RemoteSessions(pub Link);

impl RemoteSessions {
    fn client(&self) -> GrantServiceClient<Link> {
        GrantServiceClient::new(self.0.clone())
    }
}

#[async_trait]
impl Sessions for RemoteSessions {
    async fn check_access_token(&self, token: &SecretString) -> Result<Bearer, Failure<Denial>> {
        let request = CheckAccessTokenRequest {
            access_token: token.expose_secret().to_owned(),
            any_resource: false,
        };
        let reply = self.client().check_access_token(request).await;
        Ok(answer(reply)?.try_into()?)
    }

    async fn admit(&self, admission: Admission) -> Result<Admitted, Failure<Problem>> {
        let reply = answer::<_, Problem>(self.client().admit(AdmitRequest::from(admission)).await)?;
        Ok(from_json("admitted_json", &reply.admitted_json)?)
    }

    async fn browser_login(&self, cookie: &Ticket) -> Result<Option<BrowserLogin>, Fault> {
        let request = FindBrowserLoginRequest { cookie: cookie.expose().to_owned() };
        let reply = unrefused(self.client().find_browser_login(request).await)?;
        Ok(reply.login.map(TryInto::try_into).transpose()?)
    }

    async fn close_browser_login(&self, cookie: &Ticket, source: &Source) -> Result<(), Fault> {
        let request = CloseBrowserLoginRequest {
            cookie: cookie.expose().to_owned(),
            source: Some(source.clone().into()),
        };
        unrefused(self.client().close_browser_login(request).await).map(drop)
    }

    async fn revoke(&self, order: &Revocation) -> Result<bool, Fault> {
        Ok(unrefused(self.client().revoke_sessions(RevokeSessionsRequest::from(order)).await)?
            .finished)
    }
}
