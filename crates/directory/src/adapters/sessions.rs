//! The session service, over gRPC.

use async_trait::async_trait;
use secrecy::{ExposeSecret, SecretString};
use tenantry_domain::grant::{Bearer, Denial};
use tenantry_domain::operator::{Admission, Admitted};
use tenantry_domain::problem::Problem;
use tenantry_domain::revocation::Revocation;
use tenantry_domain::{Failure, Fault};
use tenantry_proto::from_json;
use tenantry_proto::internal::grant_service_client::GrantServiceClient;
use tenantry_proto::internal::{AdmitRequest, CheckAccessTokenRequest, RevokeSessionsRequest};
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
        let request = CheckAccessTokenRequest { access_token: token.expose_secret().to_owned() };
        let reply = self.client().check_access_token(request).await;
        Ok(answer(reply)?.try_into()?)
    }

    async fn admit(&self, admission: Admission) -> Result<Admitted, Failure<Problem>> {
        let reply = answer(self.client().admit(AdmitRequest::from(admission)).await)?;
        Ok(from_json("admitted_json", &reply.admitted_json)?)
    }

    async fn revoke(&self, order: &Revocation) -> Result<bool, Fault> {
        Ok(unrefused(self.client().revoke_sessions(RevokeSessionsRequest::from(order)).await)?
            .finished)
    }
}
