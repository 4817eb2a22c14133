//! What happens around every request.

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
use tenantry_runtime::telemetry::{Call, metrics};

use crate::reply::{Format, Rejection};
use crate::request::limits;
use crate::{Shared, cors};

/// There is no `form-action`: Chromium applies it to the redirects that follow a form, and the
/// login form's lead to the client and on from there.
pub(crate) const CONTENT_POLICY: &str =
    "default-src 'none'; style-src 'self'; img-src 'self'; base-uri 'none'; frame-ancestors 'none'";

/// It is all one layer, because each costs every request several allocations.
pub(crate) fn around(routes: Router<Shared>, format: Format, gateway: &Shared) -> Router<Shared> {
    let for_cors = matches!(format, Format::OAuth).then(|| gateway.clone());
    routes
        .method_not_allowed_fallback(async || {
            Rejection::new(StatusCode::METHOD_NOT_ALLOWED, "this route does not take that method")
        })
        .layer(from_fn(move |request: Request, next: Next| {
            let for_cors = for_cors.as_ref().filter(|_| request.headers().contains_key(ORIGIN));
            observe(for_cors.cloned(), format, request, next)
        }))
}

/// Spans, metrics and logs name the route's pattern. The URL itself may hold a secret.
fn observe(
    for_cors: Option<Shared>,
    format: Format,
    request: Request,
    next: Next,
) -> impl Future<Output = Response> {
    let route = request.extensions().get::<MatchedPath>().map_or("unknown", MatchedPath::as_str);
    let began = Instant::now();
    let route = Arc::<str>::from(route);
    let method = request.method().clone();
    Call::begin(route.clone(), request.headers(), None).run(async move {
        let grant = match for_cors {
            Some(gateway) => Box::pin(cors::grant(&gateway, request.headers())).await,
            None => None,
        };
        let mut response = format.write(match limits::check_head(&request) {
            Err(rejection) => rejection.into_response(),
            Ok(()) if grant.is_some() && method == Method::OPTIONS => cors::preflight(),
            Ok(()) => next.run(request).await,
        });
        grant.into_iter().for_each(|origin| cors::allow(response.headers_mut(), origin));
        add_safe_defaults(response.headers_mut());

        let status = response.status();
        let took = began.elapsed();
        Call::conclude("http.response.status_code", status.as_u16().into(), status.is_server_error());
        metrics::http_served(route, status.as_u16(), took);
        let micros = took.as_micros() as u64;
        tracing::info!(target: "tenantry::access", %method, status = status.as_u16(), micros, "request");
        response
    })
}

/// Headers that a reply has unless its route chose otherwise.
fn add_safe_defaults(headers: &mut HeaderMap) {
    headers.reserve(6);
    if !headers.contains_key(CACHE_CONTROL) {
        headers.insert(CACHE_CONTROL, const { HeaderValue::from_static("no-store") });
        headers.insert(PRAGMA, const { HeaderValue::from_static("no-cache") });
    }
    headers
        .entry(CONTENT_SECURITY_POLICY)
        .or_insert(const { HeaderValue::from_static(CONTENT_POLICY) });
    headers.entry(REFERRER_POLICY).or_insert(const { HeaderValue::from_static("no-referrer") });
    headers.insert(X_CONTENT_TYPE_OPTIONS, const { HeaderValue::from_static("nosniff") });
    headers.insert(X_FRAME_OPTIONS, const { HeaderValue::from_static("DENY") });
}
