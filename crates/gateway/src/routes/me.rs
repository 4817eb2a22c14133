//! What a person does with their own account, by bearer token.

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use serde::Deserialize;
use tenantry_api::account::OrgClaim;
use tenantry_proto::internal::{
    ClaimOrgRequest, ListMyTenantsRequest, ManageConsentsRequest, SwitchTenantRequest,
};

use crate::Shared;
use crate::backends::api_answer;
use crate::reply::{Reply, json};
use crate::request::{ExtractOrigin, JsonBody, Segments, UserToken};

pub(super) async fn claim_org(
    State(gateway): State<Shared>,
    UserToken(access_token): UserToken,
    ExtractOrigin(origin): ExtractOrigin,
    JsonBody(claim): JsonBody<OrgClaim>,
) -> Reply {
    let claim_json = serde_json::json!(claim).to_string();
    let request = ClaimOrgRequest { access_token, claim_json, origin: Some(origin) };
    let claimed = api_answer(gateway.backends.directory().claim_org(request).await)?;
    Ok((StatusCode::CREATED, json(claimed.json)).into_response())
}

pub(super) async fn my_tenants(
    State(gateway): State<Shared>,
    UserToken(access_token): UserToken,
) -> Reply {
    let request = ListMyTenantsRequest { access_token };
    Ok(json(api_answer(gateway.backends.directory().list_my_tenants(request).await)?.json))
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct Switch {
    tenant_id: String,
}

pub(super) async fn switch_tenant(
    State(gateway): State<Shared>,
    UserToken(access_token): UserToken,
    ExtractOrigin(origin): ExtractOrigin,
    JsonBody(Switch { tenant_id }): JsonBody<Switch>,
) -> Reply {
    let request = SwitchTenantRequest { access_token, tenant_id, origin: Some(origin) };
    api_answer(gateway.backends.directory().switch_tenant(request).await)?;
    Ok(StatusCode::NO_CONTENT.into_response())
}

pub(super) async fn consents(
    State(gateway): State<Shared>,
    UserToken(access_token): UserToken,
) -> Reply {
    let request = ManageConsentsRequest { access_token, ..Default::default() };
    Ok(json(api_answer(gateway.backends.authorize().manage_consents(request).await)?.json))
}

pub(super) async fn revoke_consent(
    State(gateway): State<Shared>,
    UserToken(access_token): UserToken,
    Segments(mut path): Segments,
) -> Reply {
    let revoked_client_id = Some(path.remove("client_id").unwrap_or_default());
    let request = ManageConsentsRequest { access_token, revoked_client_id, cookie: None };
    api_answer(gateway.backends.authorize().manage_consents(request).await)?;
    Ok(StatusCode::NO_CONTENT.into_response())
}
