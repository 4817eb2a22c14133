//! Replies that need no other service.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::IntoResponse;
use serde_json::json;

use crate::Shared;

fn asset(media_type: &'static str, body: &'static str) -> impl IntoResponse {
    ([(CONTENT_TYPE, media_type), (CACHE_CONTROL, "public, max-age=3600")], body)
}

pub(super) async fn stylesheet() -> impl IntoResponse {
    asset("text/css; charset=utf-8", include_str!("../../assets/tenantry.css"))
}

pub(super) async fn submit() -> impl IntoResponse {
    asset("text/javascript", "document.forms[0].submit();\n")
}

pub(super) async fn icon() -> impl IntoResponse {
    asset("image/svg+xml", include_str!("../../assets/icon.svg"))
}

/// Says that this process takes requests, and nothing about the services behind it.
pub(super) async fn health(State(gateway): State<Shared>) -> impl IntoResponse {
    if gateway.leaving.is_cancelled() {
        (StatusCode::SERVICE_UNAVAILABLE, Json(json!({ "status": "shutting down" })))
    } else {
        (StatusCode::OK, Json(json!({ "status": "ok" })))
    }
}
