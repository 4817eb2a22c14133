//! A request from a person's browser, at a workspace or at the server's own host.

use axum::extract::FromRequestParts;
use axum::http::header::ORIGIN;
use axum::http::request::Parts;
use axum::http::{Method, Uri};
use tenantry_api::self_service::BrowserRequest;
use tenantry_domain::Fault;
use tenantry_domain::api_error::ApiErrorCode;
use tenantry_proto::internal::Cookies;

use super::{ExtractOrigin, refuse_tenant_header};
use crate::reply::Rejection;
use crate::{Gateway, Shared};

pub(crate) struct Visiting(pub(crate) BrowserRequest);

impl FromRequestParts<Shared> for Visiting {
    type Rejection = Rejection;

    async fn from_request_parts(parts: &mut Parts, gateway: &Shared) -> Result<Self, Rejection> {
        let Ok(ExtractOrigin(origin)) = ExtractOrigin::from_request_parts(parts, gateway).await;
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

/// A visit that acts with a workspace's cookie. Workspaces are one site to a browser, so `SameSite`
/// does not keep them apart, and a change must come from the workspace's own origin.
pub(crate) struct SameOrigin(pub(crate) BrowserRequest);

impl FromRequestParts<Shared> for SameOrigin {
    type Rejection = Rejection;

    async fn from_request_parts(parts: &mut Parts, gateway: &Shared) -> Result<Self, Rejection> {
        refuse_tenant_header(&parts.headers)?;
        if !is_own_origin(gateway, parts) && parts.method == Method::POST {
            return Err(ApiErrorCode::Forbidden
                .because("the request came from another origin")
                .into());
        }
        Ok(Self(Visiting::from_request_parts(parts, gateway).await?.0))
    }
}

/// Also true of a caller that is no browser, and so has nobody else's cookies.
pub(crate) fn is_own_origin(gateway: &Gateway, parts: &Parts) -> bool {
    match (parts.headers.get("sec-fetch-site"), parts.headers.get(ORIGIN)) {
        (Some(site), _) => site == "same-origin",
        (None, Some(origin)) => Uri::try_from(origin.as_bytes())
            .is_ok_and(|origin| origin.host() == gateway.host_name(parts).as_deref()),
        (None, None) => true,
    }
}
