//! What happens around every request.

use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::extract::{MatchedPath, Request};
use axum::http::HeaderValue;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, PRAGMA, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS,
    X_FRAME_OPTIONS,
};
use axum::middleware::{Next, from_fn};
use axum::response::Response;
use tenantry_runtime::telemetry::{Call, metrics};

/// There is no `form-action`: Chromium applies it to the redirects that follow a form, and the
/// login form's lead to the client and on from there.
pub(crate) const CONTENT_POLICY: &str =
    "default-src 'none'; style-src 'self'; img-src 'self'; base-uri 'none'; frame-ancestors 'none'";

pub(crate) fn around(router: Router) -> Router {
    router.layer(from_fn(observe))
}

/// Spans, metrics and logs name the route's pattern. The URL itself may hold a secret.
async fn observe(request: Request, next: Next) -> Response {
    let route = request.extensions().get::<MatchedPath>().map_or("unknown", MatchedPath::as_str);
    let (began, route, method) =
        (Instant::now(), Arc::<str>::from(route), request.method().clone());
    let call = Call::begin(route.clone(), request.headers(), None);
    call.run(async {
        let response = safe_defaults(next.run(request).await);
        let (status, took) = (response.status(), began.elapsed());
        Call::conclude("http.response.status_code", status.as_u16().into(), status.is_server_error());
        metrics::http_served(route, status.as_u16(), took);
        let micros = took.as_micros() as u64;
        tracing::info!(target: "tenantry::access", %method, status = status.as_u16(), micros, "request");
        response
    })
    .await
}

/// Headers that a reply has unless its route chose otherwise.
fn safe_defaults(mut response: Response) -> Response {
    let headers = response.headers_mut();
    if !headers.contains_key(CACHE_CONTROL) {
        headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
        headers.insert(PRAGMA, HeaderValue::from_static("no-cache"));
    }
    for (name, value) in [
        (CONTENT_SECURITY_POLICY, CONTENT_POLICY),
        (REFERRER_POLICY, "no-referrer"),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (X_FRAME_OPTIONS, "DENY"),
    ] {
        headers.entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}
