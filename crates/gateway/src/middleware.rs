//! The middleware around every request: size limits, CORS, error bodies, security headers, tracing
//! and metrics.

use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::extract::{MatchedPath, Request};
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, ORIGIN, PRAGMA, REFERRER_POLICY,
    X_CONTENT_TYPE_OPTIONS, X_FRAME_OPTIONS,
};
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode};
use axum::middleware::{Next, from_fn};
use axum::response::{IntoResponse, Response};
use tenantry_runtime::telemetry::{RequestScope, metrics};

use crate::html::render::DEFAULT_CSP;
use crate::reply::{ErrorFormat, Rejection};
use crate::request::limits;
use crate::{SharedGateway, cors};

/// Wraps `routes` in the middleware. It is a single layer, because each layer costs every request
/// several allocations.
pub(crate) fn with_middleware(
    routes: Router<SharedGateway>,
    format: ErrorFormat,
    gateway: &SharedGateway,
) -> Router<SharedGateway> {
    let cors_gateway =
        matches!(format, ErrorFormat::OAuth | ErrorFormat::BearerApi).then(|| gateway.clone());
    routes
        .method_not_allowed_fallback(async || {
            Rejection::new(StatusCode::METHOD_NOT_ALLOWED, "this route does not take that method")
        })
        .layer(from_fn(move |request: Request, next: Next| {
            let cors_gateway =
                cors_gateway.as_ref().filter(|_| request.headers().contains_key(ORIGIN));
            handle_request(cors_gateway.cloned(), format, request, next)
        }))
}

/// Spans, metrics and logs name the route's pattern, because the URL itself may hold a secret.
fn handle_request(
    cors_gateway: Option<SharedGateway>,
    format: ErrorFormat,
    request: Request,
    next: Next,
) -> impl Future<Output = Response> {
    let route = request.extensions().get::<MatchedPath>().map_or("unknown", MatchedPath::as_str);
    let started = Instant::now();
    let route = Arc::<str>::from(route);
    let method = request.method().clone();
    RequestScope::begin(route.clone(), request.headers(), None).run(async move {
        let allowed_origin = match cors_gateway {
            Some(gateway) => Box::pin(cors::allowed_origin(&gateway, request.headers())).await,
            None => None,
        };
        let mut response = format.render(match limits::check_url_and_headers(&request) {
            Err(rejection) => rejection.into_response(),
            Ok(()) if allowed_origin.is_some() && method == Method::OPTIONS => cors::preflight(request.headers()),
            Ok(()) => next.run(request).await,
        });
        allowed_origin.into_iter().for_each(|origin| cors::allow(response.headers_mut(), origin));
        add_safe_defaults(response.headers_mut());

        let status = response.status();
        let elapsed = started.elapsed();
        RequestScope::record_status("http.response.status_code", status.as_u16().into(), status.is_server_error());
        metrics::http_served(route, status.as_u16(), elapsed);
        let micros = elapsed.as_micros() as u64;
        tracing::info!(target: "tenantry::access", %method, status = status.as_u16(), micros, "request");
        response
    })
}

/// Adds the cache and security headers. A route may set its own cache, content security and
/// referrer policies.
fn add_safe_defaults(headers: &mut HeaderMap) {
    headers.reserve(6);
    if !headers.contains_key(CACHE_CONTROL) {
        headers.insert(CACHE_CONTROL, const { HeaderValue::from_static("no-store") });
        headers.insert(PRAGMA, const { HeaderValue::from_static("no-cache") });
    }
    headers
        .entry(CONTENT_SECURITY_POLICY)
        .or_insert(const { HeaderValue::from_static(DEFAULT_CSP) });
    headers.entry(REFERRER_POLICY).or_insert(const { HeaderValue::from_static("no-referrer") });
    headers.insert(X_CONTENT_TYPE_OPTIONS, const { HeaderValue::from_static("nosniff") });
    headers.insert(X_FRAME_OPTIONS, const { HeaderValue::from_static("DENY") });
}
