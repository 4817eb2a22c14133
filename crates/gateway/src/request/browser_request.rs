//! Extractors for a request from a person's browser, to a workspace or to the server's own host.

use axum::extract::FromRequestParts;
use axum::http::header::ORIGIN;
use axum::http::request::Parts;
use axum::http::{Method, Uri};
use tenantry_api::self_service::BrowserRequest;
use tenantry_domain::Fault;
use tenantry_domain::api_error::ApiErrorCode;
use tenantry_proto::internal::Cookies;

use super::{RequesterInfo, refuse_tenant_header};
use crate::reply::Rejection;
use crate::{Gateway, SharedGateway};

/// Extracts a browser request's address, workspace and cookies, whichever site sent it.
pub(crate) struct AnyOriginRequest(pub(crate) BrowserRequest);

impl FromRequestParts<SharedGateway> for AnyOriginRequest {
    type Rejection = Rejection;

    async fn from_request_parts(
        parts: &mut Parts,
        gateway: &SharedGateway,
    ) -> Result<Self, Rejection> {
        let Ok(RequesterInfo(origin)) = RequesterInfo::from_request_parts(parts, gateway).await;
        let Cookies { browser, login, device, .. } = gateway.cookies.read(&parts.headers);
        let origin = origin.try_into().map_err(Fault::from)?;
        Ok(Self(BrowserRequest {
            origin,
            workspace: gateway.subdomain(parts),
            browser,
            login,
            device,
        }))
    }
}

/// Extracts a browser request, and rejects a POST from another origin. A browser treats all
/// workspaces as one site, so `SameSite` cookies do not keep them apart.
pub(crate) struct SameOriginRequest(pub(crate) BrowserRequest);

impl FromRequestParts<SharedGateway> for SameOriginRequest {
    type Rejection = Rejection;

    async fn from_request_parts(
        parts: &mut Parts,
        gateway: &SharedGateway,
    ) -> Result<Self, Rejection> {
        refuse_tenant_header(&parts.headers)?;
        if !is_own_origin(gateway, parts) && parts.method == Method::POST {
            return Err(ApiErrorCode::Forbidden
                .because("the request came from another origin")
                .into());
        }
        Ok(Self(AnyOriginRequest::from_request_parts(parts, gateway).await?.0))
    }
}

/// Returns whether the request comes from a page of the host that it was sent to. This is also true
/// for a caller that is not a browser, because such a caller has nobody else's cookies.
pub(crate) fn is_own_origin(gateway: &Gateway, parts: &Parts) -> bool {
    match (parts.headers.get("sec-fetch-site"), parts.headers.get(ORIGIN)) {
        (Some(site), _) => site == "same-origin",
        (None, Some(origin)) => Uri::try_from(origin.as_bytes())
            .is_ok_and(|origin| origin.host() == gateway.host_name(parts).as_deref()),
        (None, None) => true,
    }
}
