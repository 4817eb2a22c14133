//! The health check that an ingress may call.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::IntoResponse;
use serde_json::{Value, json};
use tenantry_crypto::Digest;
use tenantry_runtime::Service;
use tenantry_runtime::config::Config;

use crate::request::peer_address;
use crate::{Gateway, SharedGateway};

/// `tenantry doctor` puts the fingerprint of one of the gateway's link secrets in this header.
pub const DOCTOR_HEADER: &str = "tenantry-doctor";

pub(crate) fn doctor_proofs(config: &Config) -> anyhow::Result<Vec<Digest>> {
    let mut proofs = Vec::new();
    for &callee in Service::BACKENDS {
        for secret in config.link_secrets(Service::Gateway, callee)? {
            proofs.push(Digest::of(secret.fingerprint(DOCTOR_HEADER)?));
        }
    }
    Ok(proofs)
}

/// Reports whether this process takes requests. It does not check the services behind it.
pub(crate) async fn health(
    State(gateway): State<SharedGateway>,
    parts: Parts,
) -> impl IntoResponse {
    let (status, mut body) = match gateway.readiness.problem() {
        Some(problem) => (StatusCode::SERVICE_UNAVAILABLE, json!({ "status": problem })),
        None => (StatusCode::OK, json!({ "status": "ok" })),
    };
    if parts
        .headers
        .get(DOCTOR_HEADER)
        .is_some_and(|proof| gateway.doctor_proofs.contains(&Digest::of(proof)))
    {
        body["request"] = describe_request(&gateway, &parts);
    }
    (status, Json(body))
}

/// Says how the request arrived. Only `doctor` is told, because this shows a private address.
fn describe_request(gateway: &Gateway, parts: &Parts) -> Value {
    json!({
        "peer": peer_address(parts),
        "is_trusted_proxy": gateway.is_from_trusted_proxy(parts),
        "has_forwarded_for": parts.headers.contains_key("x-forwarded-for"),
        "host": gateway.host_name(parts),
    })
}
