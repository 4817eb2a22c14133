//! Reads HTTP requests, within stated limits.

mod body;
mod browser_request;
pub(crate) mod cookies;
mod credentials;
mod form;
mod host;
pub(crate) mod limits;
mod origin;
mod page;
mod upload;

use std::collections::HashMap;

use axum::extract::{FromRequest, FromRequestParts, Path, Request};
use axum::http::request::Parts;
pub(crate) use body::{JsonBody, json_object, typed};
pub(crate) use browser_request::{SameOrigin, Visiting, is_own_origin};
pub(crate) use credentials::{Operator, UserToken, bearer, refuse_tenant_header};
pub(crate) use form::{Form, encode};
pub(crate) use host::Hosts;
pub(crate) use origin::ExtractOrigin;
pub(crate) use page::PageRequest;
use tenantry_domain::issuer::Issuer;
use tenantry_domain::oauth::OAuthError;
use tenantry_proto::internal as wire;

use crate::Shared;
use crate::reply::Rejection;

/// The issuer that the path names.
pub(crate) struct At(pub(crate) wire::Issuer);

impl FromRequestParts<Shared> for At {
    type Rejection = Rejection;

    async fn from_request_parts(parts: &mut Parts, gateway: &Shared) -> Result<Self, Rejection> {
        let path = Path::<Vec<(String, String)>>::from_request_parts(parts, gateway).await;
        let issuer = match path.as_ref().map(|path| path.as_slice()) {
            Ok([]) => Some(Issuer::Root),
            Ok([(name, tenant)]) if name == "tenant" => Issuer::of_tenant(tenant),
            Ok([(_, provider)]) => provider.parse().ok().map(Issuer::Provider),
            _ => None,
        };
        Ok(Self((&issuer.ok_or_else(OAuthError::unknown_issuer)?).into()))
    }
}

/// The parameters in the path, by name.
pub(crate) struct Segments(pub(crate) HashMap<String, String>);

impl<S: Send + Sync> FromRequestParts<S> for Segments {
    type Rejection = Rejection;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Rejection> {
        let path = Path::<HashMap<String, String>>::from_request_parts(parts, state).await;
        let Path(path) = path.map_err(|error| Rejection::bad_request(error.body_text()))?;
        if let Some((name, _)) = path.iter().find(|(_, value)| value.contains('\0')) {
            return Err(Rejection::bad_request(format!("{name} must not hold a NUL character")));
        }
        Ok(Self(path))
    }
}

/// A request to an OAuth endpoint, ready to be sent on.
pub(crate) struct OAuth(pub(crate) wire::OAuthRequest);

impl FromRequest<Shared> for OAuth {
    type Rejection = Rejection;

    async fn from_request(request: Request, gateway: &Shared) -> Result<Self, Rejection> {
        let (mut parts, body) = request.into_parts();
        let At(issuer) = At::from_request_parts(&mut parts, gateway).await?;
        let Ok(ExtractOrigin(origin)) =
            ExtractOrigin::from_request_parts(&mut parts, gateway).await;
        let basic = credentials::basic(&parts.headers)?;
        let workspace = gateway.subdomain(&parts);
        let Form(mut parameters) =
            Form::from_request(Request::from_parts(parts, body), gateway).await?;
        parameters.remove("workspace");
        parameters.extend(workspace.map(|name| ("workspace".to_owned(), name)));
        Ok(Self(wire::OAuthRequest {
            issuer: Some(issuer),
            origin: Some(origin),
            parameters,
            basic,
        }))
    }
}
