//! The health check that an ingress may call.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use serde_json::json;

use crate::SharedGateway;

/// Reports whether this process takes requests. It does not check the services behind it.
pub(crate) async fn health(State(gateway): State<SharedGateway>) -> impl IntoResponse {
    if gateway.shutdown.is_cancelled() {
        (StatusCode::SERVICE_UNAVAILABLE, Json(json!({ "status": "shutting down" })))
    } else {
        (StatusCode::OK, Json(json!({ "status": "ok" })))
    }
}
