//! Lets the scripts of registered browser clients call the OAuth endpoints. None of those reads a
//! cookie, so credentials are never allowed.

use axum::extract::{Request, State};
use axum::http::header::*;
use axum::http::{Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use tenantry_proto::internal::CheckOriginRequest;

use crate::Shared;

pub(crate) async fn allow_browser_clients(
    State(gateway): State<Shared>,
    request: Request,
    next: Next,
) -> Response {
    let Some(origin) = request.headers().get(ORIGIN).cloned() else {
        return next.run(request).await;
    };
    let question = CheckOriginRequest { origin: origin.to_str().unwrap_or_default().to_owned() };
    let answer = gateway.backends.token().check_origin(question).await;
    if !answer.is_ok_and(|answer| answer.get_ref().allowed) {
        return next.run(request).await;
    }

    let mut response = if request.method() == Method::OPTIONS {
        let allowed = [
            (ACCESS_CONTROL_ALLOW_METHODS, "GET, POST"),
            (ACCESS_CONTROL_ALLOW_HEADERS, "authorization, content-type"),
            (ACCESS_CONTROL_MAX_AGE, "600"),
        ];
        (StatusCode::NO_CONTENT, allowed).into_response()
    } else {
        next.run(request).await
    };
    let headers = response.headers_mut();
    headers.entry(ACCESS_CONTROL_ALLOW_ORIGIN).or_insert(origin);
    headers.insert(ACCESS_CONTROL_EXPOSE_HEADERS, HeaderValue::from_static("www-authenticate"));
    response
}
