//! The check that an ingress calls to authenticate a request before passing it to an application.

use axum::extract::State;
use axum::http::{HeaderMap, Uri};
use axum::response::IntoResponse;
use tenantry_domain::Fault;
use tenantry_domain::active_tenant::{AUTH_HEADERS, HEADER, looks_like_auth_header};
use tenantry_proto::internal::CheckRequestRequest;

use crate::SharedGateway;
use crate::backends::api_result;
use crate::reply::{Rejection, Reply};
use crate::request::{bearer, refuse_tenant_header};

/// The nginx configuration sends this query, because nginx can overwrite our `X-Auth-` headers but
/// cannot remove others by their prefix.
const REFUSE_LOOKALIKES: &str = "lookalikes=refuse";

pub(crate) async fn check(
    State(gateway): State<SharedGateway>,
    uri: Uri,
    headers: HeaderMap,
) -> Reply {
    refuse_tenant_header(&headers)?;
    let is_lookalike = |name: &str| looks_like_auth_header(name) && !AUTH_HEADERS.contains(&name);
    if uri.query().is_some_and(|query| query.split('&').any(|pair| pair == REFUSE_LOOKALIKES))
        && headers.keys().any(|name| is_lookalike(name.as_str()))
    {
        return Err(Rejection::bad_request("headers that begin X-Auth- are not accepted"));
    }

    // Repeated headers are joined into one invalid value, so that neither is picked over the other.
    let values =
        headers.get_all(HEADER).iter().map(|value| String::from_utf8_lossy(value.as_bytes()));
    let active_tenant = headers.contains_key(HEADER).then(|| values.collect::<Vec<_>>().join(","));
    let request =
        CheckRequestRequest { access_token: bearer(&headers)?.unwrap_or_default(), active_tenant };
    let reply = api_result(gateway.backends.grants().check_request(request).await)?;
    let headers: HeaderMap = (&reply.headers).try_into().map_err(Fault::internal)?;
    Ok(headers.into_response())
}
