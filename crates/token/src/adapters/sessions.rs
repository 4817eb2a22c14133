//! The session service, over gRPC.

use async_trait::async_trait;
use secrecy::{ExposeSecret, SecretString};
use tenantry_domain::api_error::ApiError;
use tenantry_domain::claims::VerifiedAccessToken;
use tenantry_domain::credential::{OpaqueToken, RefreshToken};
use tenantry_domain::device::{DeviceRequest, PollStatus, UserCode};
use tenantry_domain::grant::{
    CodeRedemption, EndSessionKind, Grant, RefreshRotation, RequestingClient,
};
use tenantry_domain::operator::{AdminAccessRequest, AuthorizedCall};
use tenantry_domain::revocation::RevocationCommand;
use tenantry_domain::session::LogoutNotice;
use tenantry_domain::{Failure, Fault, SessionId, TenantHostId};
use tenantry_proto::internal::grant_service_client::GrantServiceClient;
use tenantry_proto::internal::*;
use tenantry_proto::status::{answer, unrefused};
use tenantry_proto::{from_json, parse, required};
use tenantry_runtime::grpc::ServiceChannel;

use crate::ports::{Answer, Sessions};

pub struct RemoteSessions(pub ServiceChannel);

impl RemoteSessions {
    fn client(&self) -> GrantServiceClient<ServiceChannel> {
        GrantServiceClient::new(self.0.clone())
    }
}

#[async_trait]
impl Sessions for RemoteSessions {
    async fn redeem_code(&self, redemption: CodeRedemption) -> Answer<Grant> {
        let reply = answer(self.client().redeem_code(RedeemCodeRequest::from(redemption)).await)?;
        Ok(required("grant", reply.grant)?)
    }

    async fn rotate(&self, rotation: RefreshRotation) -> Answer<Grant> {
        let request = RotateRefreshTokenRequest::from(rotation);
        Ok(required("grant", answer(self.client().rotate_refresh_token(request).await)?.grant)?)
    }

    async fn check_refresh_token(
        &self,
        requesting_client: RequestingClient,
        token: &RefreshToken,
    ) -> Answer<Grant> {
        let request = CheckRefreshTokenRequest {
            requesting_client: Some(requesting_client.into()),
            refresh_token: token.expose().to_string(),
        };
        Ok(required("grant", answer(self.client().check_refresh_token(request).await)?.grant)?)
    }

    async fn start_device(
        &self,
        request: &DeviceRequest,
    ) -> Result<(OpaqueToken, UserCode), Fault> {
        let request =
            StartDeviceRequest { device_request_json: serde_json::json!(request).to_string() };
        let reply = unrefused(self.client().start_device(request).await)?;
        Ok((parse("device_code", &reply.device_code)?, parse("user_code", &reply.user_code)?))
    }

    async fn poll_device(
        &self,
        requesting_client: RequestingClient,
        device_code: &OpaqueToken,
    ) -> Result<PollStatus, Fault> {
        let request = PollDeviceRequest {
            requesting_client: Some(requesting_client.into()),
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

    async fn check_access_token(&self, token: &SecretString) -> Answer<VerifiedAccessToken> {
        let request = CheckAccessTokenRequest {
            access_token: token.expose_secret().to_owned(),
            any_resource: true,
        };
        Ok(answer(self.client().check_access_token(request).await)?.try_into()?)
    }

    async fn end(
        &self,
        requesting_client: RequestingClient,
        token: &str,
        end_kind: EndSessionKind,
    ) -> Answer<()> {
        let request = EndSessionRequest {
            requesting_client: Some(requesting_client.into()),
            token: token.to_owned(),
            end_kind: end_kind.to_string(),
        };
        answer(self.client().end_session(request).await).map(drop)
    }

    async fn admit(
        &self,
        access_request: AdminAccessRequest,
    ) -> Result<AuthorizedCall, Failure<ApiError>> {
        let reply =
            answer::<_, ApiError>(self.client().admit(AdmitRequest::from(access_request)).await)?;
        Ok(from_json("admitted_json", &reply.authorized_call_json)?)
    }

    async fn revoke(&self, command: &RevocationCommand) -> Result<bool, Fault> {
        Ok(unrefused(self.client().revoke_sessions(RevokeSessionsRequest::from(command)).await)?
            .finished)
    }
}
