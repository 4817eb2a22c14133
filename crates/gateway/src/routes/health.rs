//! The health check that an ingress may call.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use serde_json::json;

use crate::Shared;

/// Says that this process takes requests, and nothing about the services behind it.
pub(super) async fn health(State(gateway): State<Shared>) -> impl IntoResponse {
    if gateway.leaving.is_cancelled() {
        (StatusCode::SERVICE_UNAVAILABLE, Json(json!({ "status": "shutting down" })))
    } else {
        (StatusCode::OK, Json(json!({ "status": "ok" })))
    }
}
