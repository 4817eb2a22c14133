//! An operator's login and logout.

use axum::Json;
use axum::extract::{Request, State};
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use serde_json::Value;
use tenantry_api::people::{LoggedIn, Login};
use tenantry_domain::Fault;
use tenantry_domain::api_error::ApiErrorCode;
use tenantry_proto::internal::{
    Cookies, LogOutOperatorRequest, OperatorCredential, OperatorLoginRequest, RequestOrigin,
};

use crate::backends::api_answer;
use crate::reply::{Rejection, Reply};
use crate::request::{ExtractOrigin, Operator, json_object, refuse_tenant_header, typed};
use crate::{Gateway, Shared};

pub(super) async fn log_in(
    State(gateway): State<Shared>,
    ExtractOrigin(origin): ExtractOrigin,
    request: Request,
) -> Reply {
    let (parts, body) = request.into_parts();
    refuse_tenant_header(&parts.headers)?;
    let body = json_object(Request::from_parts(parts.clone(), body)).await?;
    refuse_tenant_hint(&gateway, &parts, &body)?;

    let Login { email, password } = typed(body)?;

    let device_cookie = gateway.cookies.read(&parts.headers).device;
    let request = OperatorLoginRequest { origin: Some(origin), email, password, device_cookie };
    let login = api_answer(gateway.backends.authorize().operator_login(request).await)?;

    let mut cookies = HeaderMap::new();
    gateway.cookies.set_operator(&mut cookies, login.cookie);
    gateway
        .cookies
        .write(&mut cookies, Cookies { device: Some(login.device_cookie), ..Cookies::default() });
    let user_id = login.user_id.parse().map_err(Fault::internal)?;
    let logged_in = LoggedIn { user_id, email: login.email, csrf_token: login.csrf_token };
    Ok((cookies, Json(logged_in)).into_response())
}

pub(crate) fn refuse_tenant_hint(
    gateway: &Gateway,
    parts: &Parts,
    body: &Value,
) -> Result<(), Rejection> {
    let Some(place) = tenant_hint(gateway, parts, body) else { return Ok(()) };
    let message = format!("the {place} must not name a tenant: it comes from the account");
    Err(ApiErrorCode::TenantHintRefused.because(message).into())
}

/// Where the request tries to choose a tenant, if it does. A login has no use for any query.
fn tenant_hint(gateway: &Gateway, parts: &Parts, body: &Value) -> Option<&'static str> {
    let hints = |name: &str| name.to_ascii_lowercase().contains("tenant");
    if parts.headers.keys().any(|name| hints(name.as_str())) {
        Some("headers")
    } else if gateway.subdomain(parts).is_some() {
        Some("host name")
    } else if parts.uri.query().is_some_and(|query| !query.is_empty()) {
        Some("query")
    } else {
        body.as_object()?.keys().any(|name| hints(name)).then_some("body")
    }
}

pub(super) async fn log_out(
    State(gateway): State<Shared>,
    Operator(credential): Operator,
    ExtractOrigin(origin): ExtractOrigin,
) -> Reply {
    Ok((StatusCode::NO_CONTENT, close_login(&gateway, credential, origin).await?).into_response())
}

/// Gives the header that removes the cookie.
pub(crate) async fn close_login(
    gateway: &Gateway,
    credential: OperatorCredential,
    origin: RequestOrigin,
) -> Result<HeaderMap, Rejection> {
    let request = LogOutOperatorRequest { credential: Some(credential), origin: Some(origin) };
    api_answer(gateway.backends.grants().log_out_operator(request).await)?;
    let mut cookies = HeaderMap::new();
    gateway.cookies.set_operator(&mut cookies, String::new());
    Ok(cookies)
}

pub(super) async fn register() -> Rejection {
    ApiErrorCode::Forbidden
        .because("operators cannot register; another operator appoints them")
        .into()
}
