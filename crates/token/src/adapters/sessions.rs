//! Makes the gRPC calls to the session service that only the token service needs.

use async_trait::async_trait;
use tenantry_domain::credential::{OpaqueToken, RefreshToken};
use tenantry_domain::device::{DeviceRequest, PollStatus, UserCode};
use tenantry_domain::grant::{
    CodeRedemption, EndSessionKind, Grant, RefreshRotation, RequestingClient,
};
use tenantry_domain::session::LogoutNotice;
use tenantry_domain::{Fault, SessionId, TenantHostId};
use tenantry_proto::internal::*;
use tenantry_proto::status::{into_result, into_result_or_fault};
use tenantry_proto::{from_json, parse, required};
use tenantry_runtime::grpc::SessionClient;

use crate::ports::{GrantResult, Sessions};

#[async_trait]
impl Sessions for SessionClient {
    async fn redeem_code(&self, redemption: CodeRedemption) -> GrantResult<Grant> {
        let reply =
            into_result(self.grpc().redeem_code(RedeemCodeRequest::from(redemption)).await)?;
        Ok(required("grant", reply.grant)?)
    }

    async fn rotate(&self, rotation: RefreshRotation) -> GrantResult<Grant> {
        let request = RotateRefreshTokenRequest::from(rotation);
        Ok(required("grant", into_result(self.grpc().rotate_refresh_token(request).await)?.grant)?)
    }

    async fn check_refresh_token(
        &self,
        requesting_client: RequestingClient,
        token: &RefreshToken,
    ) -> GrantResult<Grant> {
        let request = CheckRefreshTokenRequest {
            requesting_client: Some(requesting_client.into()),
            refresh_token: token.expose().to_string(),
        };
        Ok(required("grant", into_result(self.grpc().check_refresh_token(request).await)?.grant)?)
    }

    async fn start_device(
        &self,
        request: &DeviceRequest,
    ) -> Result<(OpaqueToken, UserCode), Fault> {
        let request =
            StartDeviceRequest { device_request_json: serde_json::json!(request).to_string() };
        let reply = into_result_or_fault(self.grpc().start_device(request).await)?;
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
        Ok(parse("poll", &into_result_or_fault(self.grpc().poll_device(request).await)?.poll)?)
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
            &into_result_or_fault(self.grpc().take_logout_notices(request).await)?
                .logout_notices_json,
        )?)
    }

    async fn end(
        &self,
        requesting_client: RequestingClient,
        token: &str,
        end_kind: EndSessionKind,
    ) -> GrantResult<()> {
        let request = EndSessionRequest {
            requesting_client: Some(requesting_client.into()),
            token: token.to_owned(),
            end_kind: end_kind.to_string(),
        };
        into_result(self.grpc().end_session(request).await).map(drop)
    }
}
