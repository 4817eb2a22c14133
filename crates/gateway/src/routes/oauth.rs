//! An issuer's endpoints for clients.

use axum::extract::State;
use axum::http::header::{ACCESS_CONTROL_ALLOW_ORIGIN, CACHE_CONTROL};
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use tenantry_domain::Failure;
use tenantry_domain::client::GrantType;
use tenantry_domain::denial::GrantDenial;
use tenantry_domain::oauth::{OAuthError, OAuthErrorCode};
use tenantry_proto::internal::*;
use tenantry_proto::status::answer;

use crate::Shared;
use crate::backends::oauth_answer;
use crate::reply::{Rejection, Reply, json};
use crate::request::{At, Form, OAuth, bearer};

pub(super) async fn token(State(gateway): State<Shared>, OAuth(request): OAuth) -> Reply {
    let polls = request
        .parameters
        .get("grant_type")
        .is_some_and(|grant| grant == GrantType::DeviceCode.as_str());
    let request = IssueRequest { request: Some(request) };
    match oauth_answer(gateway.backends.token().issue(request).await) {
        // RFC 8628 3.5. Elsewhere these two have a status of their own.
        Err(Failure::Refused(error))
            if polls
                && matches!(
                    error.code,
                    OAuthErrorCode::SlowDown | OAuthErrorCode::AccessDenied
                ) =>
        {
            Err(Rejection::from(error).with_status(StatusCode::BAD_REQUEST))
        }
        issued => Ok(json(issued?.json)),
    }
}

pub(super) async fn authorize_device(
    State(gateway): State<Shared>,
    OAuth(request): OAuth,
) -> Reply {
    let request = AuthorizeDeviceRequest { request: Some(request) };
    Ok(json(oauth_answer(gateway.backends.token().authorize_device(request).await)?.json))
}

pub(super) async fn introspect(State(gateway): State<Shared>, OAuth(request): OAuth) -> Reply {
    let request = IntrospectRequest { request: Some(request) };
    Ok(json(oauth_answer(gateway.backends.token().introspect(request).await)?.json))
}

pub(super) async fn revoke(State(gateway): State<Shared>, OAuth(request): OAuth) -> Reply {
    oauth_answer(gateway.backends.token().revoke(RevokeRequest { request: Some(request) }).await)?;
    Ok(StatusCode::OK.into_response())
}

/// With a `refresh_token` field and client authentication, or with a bearer access token.
pub(super) async fn log_out(
    State(gateway): State<Shared>,
    headers: HeaderMap,
    OAuth(request): OAuth,
) -> Reply {
    if let Some(access_token) = bearer(&headers)? {
        let OAuthRequest { issuer, origin, .. } = request;
        let request = LogOutByAccessTokenRequest { issuer, origin, access_token };
        let ended = answer(gateway.backends.grants().log_out_by_access_token(request).await);
        ended.map_err(|failure| failure.map(|_: GrantDenial| OAuthError::invalid_token()))?;
    } else {
        let request = LogOutByRefreshTokenRequest { request: Some(request) };
        oauth_answer(gateway.backends.token().log_out_by_refresh_token(request).await)?;
    }
    Ok(StatusCode::OK.into_response())
}

pub(super) async fn user_info(
    State(gateway): State<Shared>,
    At(issuer): At,
    method: Method,
    headers: HeaderMap,
    mut form: Form,
) -> Reply {
    // RFC 6750 2: the header or a POST's body, and only one of them. A URL would be logged.
    let in_body = form.take("access_token").filter(|_| method == Method::POST);
    let access_token = match (bearer(&headers)?, in_body) {
        (Some(token), None) | (None, Some(token)) => token,
        (Some(_), Some(_)) => return Err(Rejection::bad_request("send the access token once")),
        (None, None) => {
            return Err(Rejection::new(StatusCode::UNAUTHORIZED, "an access token is required"));
        }
    };
    let request = GetUserInfoRequest { issuer: Some(issuer), access_token };
    Ok(json(oauth_answer(gateway.backends.token().get_user_info(request).await)?.json))
}

pub(super) async fn discovery(State(gateway): State<Shared>, At(issuer): At) -> Reply {
    let request = GetDiscoveryRequest { issuer: Some(issuer) };
    Ok(cacheable(oauth_answer(gateway.backends.token().get_discovery(request).await)?.json, 300))
}

pub(super) async fn key_set(State(gateway): State<Shared>, At(issuer): At) -> Reply {
    let request = GetKeySetRequest { issuer: Some(issuer) };
    let reply = oauth_answer(gateway.backends.token().get_key_set(request).await)?;
    Ok(cacheable(reply.json, reply.cache_seconds))
}

fn cacheable(document: String, seconds: i64) -> Response {
    (
        [
            (CACHE_CONTROL, format!("public, max-age={seconds}")),
            (ACCESS_CONTROL_ALLOW_ORIGIN, "*".to_owned()),
        ],
        json(document),
    )
        .into_response()
}
