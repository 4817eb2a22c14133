//! The JSON routes with which a person manages their own account, using a bearer token.

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use serde::Deserialize;
use tenantry_api::account::OrgClaim;
use tenantry_proto::internal::{
    ClaimOrgRequest, ListMyTenantsRequest, ManageConsentsRequest, SwitchTenantRequest,
};

use crate::SharedGateway;
use crate::backends::api_result;
use crate::reply::{Reply, json};
use crate::request::{BearerToken, JsonBody, PathParams, RequesterInfo};

pub(crate) async fn claim_org(
    State(gateway): State<SharedGateway>,
    BearerToken(access_token): BearerToken,
    RequesterInfo(origin): RequesterInfo,
    JsonBody(claim): JsonBody<OrgClaim>,
) -> Reply {
    let claim_json = serde_json::json!(claim).to_string();
    let request = ClaimOrgRequest { access_token, claim_json, origin: Some(origin) };
    let claimed = api_result(gateway.backends.directory().claim_org(request).await)?;
    Ok((StatusCode::CREATED, json(claimed.json)).into_response())
}

pub(crate) async fn my_tenants(
    State(gateway): State<SharedGateway>,
    BearerToken(access_token): BearerToken,
) -> Reply {
    let request = ListMyTenantsRequest { access_token };
    Ok(json(api_result(gateway.backends.directory().list_my_tenants(request).await)?.json))
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(crate) struct SwitchTenantBody {
    tenant_id: String,
}

pub(crate) async fn switch_tenant(
    State(gateway): State<SharedGateway>,
    BearerToken(access_token): BearerToken,
    RequesterInfo(origin): RequesterInfo,
    JsonBody(SwitchTenantBody { tenant_id }): JsonBody<SwitchTenantBody>,
) -> Reply {
    let request = SwitchTenantRequest { access_token, tenant_id, origin: Some(origin) };
    api_result(gateway.backends.directory().switch_tenant(request).await)?;
    Ok(StatusCode::NO_CONTENT.into_response())
}

pub(crate) async fn consents(
    State(gateway): State<SharedGateway>,
    BearerToken(access_token): BearerToken,
) -> Reply {
    let request = ManageConsentsRequest { access_token, ..Default::default() };
    Ok(json(api_result(gateway.backends.authorize().manage_consents(request).await)?.json))
}

pub(crate) async fn revoke_consent(
    State(gateway): State<SharedGateway>,
    BearerToken(access_token): BearerToken,
    PathParams(mut path): PathParams,
) -> Reply {
    let revoked_client_id = Some(path.remove("client_id").unwrap_or_default());
    let request = ManageConsentsRequest { access_token, revoked_client_id, cookie: None };
    api_result(gateway.backends.authorize().manage_consents(request).await)?;
    Ok(StatusCode::NO_CONTENT.into_response())
}
