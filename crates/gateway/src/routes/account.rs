//! What a person does with their own account, by bearer token.

use axum::Json;
use axum::extract::rejection::PathRejection;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::response::IntoResponse;
use serde::Deserialize;
use serde_json::json;
use tenantry_proto::internal::{
    ClaimOrgRequest, ListMyTenantsRequest, ManageConsentsRequest, SwitchTenantRequest,
};

use crate::Shared;
use crate::backends::api_answer;
use crate::reply::Reply;
use crate::request::{JsonBody, UserToken};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct Claim {
    domain: String,
    org_name: String,
    sub_domain: String,
    org_desc: Option<String>,
    host_desc: Option<String>,
    org_owner: Option<String>,
    host_owner: Option<String>,
}

pub(super) async fn claim_org(
    State(gateway): State<Shared>,
    UserToken(access_token): UserToken,
    JsonBody(claim): JsonBody<Claim>,
) -> Reply {
    let Claim { domain, org_name, sub_domain, org_desc, host_desc, org_owner, host_owner } = claim;
    let request = ClaimOrgRequest {
        access_token,
        domain,
        org_name,
        sub_domain,
        org_desc,
        host_desc,
        org_owner,
        host_owner,
    };
    let claimed = api_answer(gateway.backends.directory().claim_org(request).await)?;
    let body = json!({
        "hostId": claimed.host_id,
        "slug": claimed.slug,
        "reloginRequired": claimed.relogin_required,
        "hasOperator": claimed.has_operator,
    });
    Ok((StatusCode::CREATED, Json(body)).into_response())
}

pub(super) async fn my_tenants(
    State(gateway): State<Shared>,
    UserToken(access_token): UserToken,
) -> Reply {
    let request = ListMyTenantsRequest { access_token };
    let reply = api_answer(gateway.backends.directory().list_my_tenants(request).await)?;
    let items = reply.memberships.into_iter().map(|membership| {
        json!({
            "tenantId": membership.tenant_id,
            "slug": membership.slug,
            "name": membership.name,
            "type": membership.kind,
            "current": membership.current,
        })
    });
    Ok(Json(json!({ "items": items.collect::<Vec<_>>() })).into_response())
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct Switch {
    tenant_id: String,
}

pub(super) async fn switch_tenant(
    State(gateway): State<Shared>,
    UserToken(access_token): UserToken,
    JsonBody(Switch { tenant_id }): JsonBody<Switch>,
) -> Reply {
    let request = SwitchTenantRequest { access_token, tenant_id };
    api_answer(gateway.backends.directory().switch_tenant(request).await)?;
    Ok(StatusCode::NO_CONTENT.into_response())
}

pub(super) async fn consents(
    State(gateway): State<Shared>,
    UserToken(access_token): UserToken,
) -> Reply {
    let request = ManageConsentsRequest { access_token, revoked_client_id: None };
    Ok(crate::reply::json(
        api_answer(gateway.backends.authorize().manage_consents(request).await)?.json,
    ))
}

pub(super) async fn revoke_consent(
    State(gateway): State<Shared>,
    UserToken(access_token): UserToken,
    client: Result<Path<String>, PathRejection>,
) -> Reply {
    let revoked_client_id = Some(client.map(|Path(id)| id).unwrap_or_default());
    let request = ManageConsentsRequest { access_token, revoked_client_id };
    api_answer(gateway.backends.authorize().manage_consents(request).await)?;
    Ok(StatusCode::NO_CONTENT.into_response())
}
