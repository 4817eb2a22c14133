//! Tokens for an application that is no OAuth client.

use axum::extract::State;
use serde::Deserialize;
use tenantry_proto::internal::{DirectLoginRequest, DirectRefreshRequest};

use crate::Shared;
use crate::backends::api_answer;
use crate::reply::{Reply, json};
use crate::request::{ExtractOrigin, JsonBody, Visiting};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Login {
    username: String,
    password: String,
    tenant: Option<String>,
}

pub(super) async fn log_in(
    State(gateway): State<Shared>,
    ExtractOrigin(origin): ExtractOrigin,
    Visiting(browser_request): Visiting,
    JsonBody(Login { username, password, tenant }): JsonBody<Login>,
) -> Reply {
    let request = DirectLoginRequest {
        origin: Some(origin),
        username,
        password,
        tenant,
        workspace: browser_request.workspace,
    };
    Ok(json(api_answer(gateway.backends.token().direct_login(request).await)?.json))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Refresh {
    refresh_token: String,
}

pub(super) async fn refresh(
    State(gateway): State<Shared>,
    ExtractOrigin(origin): ExtractOrigin,
    JsonBody(Refresh { refresh_token }): JsonBody<Refresh>,
) -> Reply {
    let request = DirectRefreshRequest { origin: Some(origin), refresh_token };
    Ok(json(api_answer(gateway.backends.token().direct_refresh(request).await)?.json))
}
