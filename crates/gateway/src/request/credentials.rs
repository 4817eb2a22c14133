//! Reads a caller's credentials from the `Authorization` header and from cookies.

use axum::extract::FromRequestParts;
use axum::http::HeaderMap;
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use tenantry_domain::api_error::{ApiError, TENANT_HEADER};
use tenantry_domain::oauth::OAuthErrorCode;
use tenantry_proto::internal::{BasicCredentials, OperatorCredential};

use crate::SharedGateway;
use crate::reply::Rejection;

/// Returns the credentials in the `Authorization` header, if the header uses `scheme`.
fn with_scheme<'a>(headers: &'a HeaderMap, scheme: &str) -> Result<Option<&'a str>, Rejection> {
    let mut values = headers.get_all(AUTHORIZATION).iter();
    let Some(value) = values.next() else { return Ok(None) };
    if values.next().is_some() {
        return Err(Rejection::bad_request("there is more than one Authorization header"));
    }
    let (used, rest) =
        value.to_str().ok().and_then(|text| text.split_once(' ')).unwrap_or_default();
    Ok(used.eq_ignore_ascii_case(scheme).then(|| rest.trim()))
}

pub(super) fn basic(headers: &HeaderMap) -> Result<Option<BasicCredentials>, Rejection> {
    let Some(encoded) = with_scheme(headers, "Basic")? else { return Ok(None) };
    let text = STANDARD.decode(encoded).ok().and_then(|bytes| String::from_utf8(bytes).ok());
    let (user, password) =
        (text.as_deref().and_then(|text| text.split_once(':'))).ok_or_else(|| {
            OAuthErrorCode::InvalidClient.because("the Basic credentials are malformed")
        })?;
    Ok(Some(BasicCredentials { user: user.to_owned(), password: password.to_owned() }))
}

pub(crate) fn bearer(headers: &HeaderMap) -> Result<Option<String>, Rejection> {
    Ok(with_scheme(headers, "Bearer")?.map(str::to_owned))
}

/// Extracts the bearer token of an API route. The backend service verifies it, not the gateway.
pub(crate) struct BearerToken(pub(crate) String);

impl<S: Sync> FromRequestParts<S> for BearerToken {
    type Rejection = Rejection;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Rejection> {
        refuse_tenant_header(&parts.headers)?;
        Ok(Self(bearer(&parts.headers)?.ok_or_else(ApiError::invalid_token)?))
    }
}

/// Extracts an operator's cookie or a client's token. The backend service verifies it.
pub(crate) struct OperatorAuth(pub(crate) OperatorCredential);

impl FromRequestParts<SharedGateway> for OperatorAuth {
    type Rejection = Rejection;

    async fn from_request_parts(
        parts: &mut Parts,
        gateway: &SharedGateway,
    ) -> Result<Self, Rejection> {
        let headers = &parts.headers;
        refuse_tenant_header(headers)?;
        let credential = OperatorCredential {
            access_token: bearer(headers)?,
            cookie: gateway.cookies.operator(headers),
            csrf_token: headers
                .get("x-csrf-token")
                .and_then(|value| value.to_str().ok())
                .map(str::to_owned),
        };
        if credential.access_token.is_none() && credential.cookie.is_none() {
            return Err(ApiError::not_logged_in().into());
        }
        Ok(Self(credential))
    }
}

/// Rejects a request with an `X-Tenant-ID` header, because its sender expects the header to choose
/// the tenant. The warning is logged in the request's span, so it names the route but not the
/// caller.
pub(crate) fn refuse_tenant_header(headers: &HeaderMap) -> Result<(), ApiError> {
    if headers.contains_key(TENANT_HEADER) {
        tracing::warn!("refused a request that had an X-Tenant-ID header");
        return Err(ApiError::tenant_header());
    }
    Ok(())
}
