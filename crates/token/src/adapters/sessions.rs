//! The session service, over gRPC.

use async_trait::async_trait;
use secrecy::{ExposeSecret, SecretString};
use tenantry_domain::TenantHostId;
use tenantry_domain::credential::{RefreshToken, Ticket};
use tenantry_domain::device::{DeviceRequest, Poll, UserCode};
use tenantry_domain::grant::{Bearer, Ending, Grant, Presenter, Redemption, Rotation};
use tenantry_domain::operator::{Admission, Admitted};
use tenantry_domain::problem::Problem;
use tenantry_domain::revocation::Revocation;
use tenantry_domain::session::LogoutNotice;
use tenantry_domain::{Failure, Fault, SessionId};
use tenantry_proto::internal::grant_service_client::GrantServiceClient;
use tenantry_proto::internal::*;
use tenantry_proto::status::{answer, unrefused};
use tenantry_proto::{from_json, parse, required};
use tenantry_runtime::grpc::Link;

use crate::ports::{Answer, Sessions};

pub struct RemoteSessions(pub Link);

impl RemoteSessions {
    fn client(&self) -> GrantServiceClient<Link> {
        GrantServiceClient::new(self.0.clone())
    }
}

#[async_trait]
impl Sessions for RemoteSessions {
    async fn redeem_code(&self, redemption: Redemption) -> Answer<Grant> {
        let reply = answer(self.client().redeem_code(RedeemCodeRequest::from(redemption)).await)?;
        Ok(required("grant", reply.grant)?)
    }

    async fn rotate(&self, rotation: Rotation) -> Answer<Grant> {
        let request = RotateRefreshTokenRequest::from(rotation);
        Ok(required("grant", answer(self.client().rotate_refresh_token(request).await)?.grant)?)
    }

    async fn check_refresh_token(
        &self,
        presenter: Presenter,
        token: &RefreshToken,
    ) -> Answer<Grant> {
        let request = CheckRefreshTokenRequest {
            presenter: Some(presenter.into()),
            refresh_token: token.expose().to_string(),
        };
        Ok(required("grant", answer(self.client().check_refresh_token(request).await)?.grant)?)
    }

    async fn start_device(&self, request: &DeviceRequest) -> Result<(Ticket, UserCode), Fault> {
        let request =
            StartDeviceRequest { device_request_json: serde_json::json!(request).to_string() };
        let reply = unrefused(self.client().start_device(request).await)?;
        Ok((parse("device_code", &reply.device_code)?, parse("user_code", &reply.user_code)?))
    }

    async fn poll_device(&self, presenter: Presenter, device_code: &Ticket) -> Result<Poll, Fault> {
        let request = PollDeviceRequest {
            presenter: Some(presenter.into()),
            device_code: device_code.expose().to_owned(),
        };
        Ok(parse("poll", &unrefused(self.client().poll_device(request).await)?.poll)?)
    }

    async fn logout_notices(
        &self,
        delivered: &[SessionId],
        busy: &[TenantHostId],
    ) -> Result<Vec<LogoutNotice>, Fault> {
        let request = TakeLogoutNoticesRequest {
            delivered_session_ids: delivered.iter().map(ToString::to_string).collect(),
            busy_tenant_ids: busy.iter().map(ToString::to_string).collect(),
        };
        Ok(from_json(
            "logout_notices_json",
            &unrefused(self.client().take_logout_notices(request).await)?.logout_notices_json,
        )?)
    }

    async fn check_access_token(&self, token: &SecretString) -> Answer<Bearer> {
        let request = CheckAccessTokenRequest {
            access_token: token.expose_secret().to_owned(),
            any_resource: true,
        };
        Ok(answer(self.client().check_access_token(request).await)?.try_into()?)
    }

    async fn end(&self, presenter: Presenter, token: &str, ending: Ending) -> Answer<()> {
        let request = EndSessionRequest {
            presenter: Some(presenter.into()),
            token: token.to_owned(),
            ending: ending.to_string(),
        };
        answer(self.client().end_session(request).await).map(drop)
    }

    async fn admit(&self, admission: Admission) -> Result<Admitted, Failure<Problem>> {
        let reply = answer::<_, Problem>(self.client().admit(AdmitRequest::from(admission)).await)?;
        Ok(from_json("admitted_json", &reply.admitted_json)?)
    }

    async fn revoke(&self, order: &Revocation) -> Result<bool, Fault> {
        Ok(unrefused(self.client().revoke_sessions(RevokeSessionsRequest::from(order)).await)?
            .finished)
    }
}
