//! The ingress check.

use axum::extract::State;
use axum::http::{HeaderMap, Uri};
use axum::response::IntoResponse;
use tenantry_domain::Fault;
use tenantry_domain::active_tenant::{HEADER, OUR_HEADERS, looks_like_ours};
use tenantry_proto::internal::CheckRequestRequest;

use crate::Shared;
use crate::backends::api_answer;
use crate::reply::{Rejection, Reply};
use crate::request::{bearer, refuse_tenant_header};

/// nginx can overwrite our headers, but cannot remove others by prefix. Its recipe sends this query.
const REFUSE_LOOKALIKES: &str = "lookalikes=refuse";

pub(super) async fn check(State(gateway): State<Shared>, uri: Uri, headers: HeaderMap) -> Reply {
    refuse_tenant_header(&headers)?;
    let is_lookalike = |name: &str| looks_like_ours(name) && !OUR_HEADERS.contains(&name);
    if uri.query() == Some(REFUSE_LOOKALIKES)
        && headers.keys().any(|name| is_lookalike(name.as_str()))
    {
        return Err(Rejection::bad_request("headers that begin X-Auth- are not accepted"));
    }

    // Two values join into one that is not valid, so neither is picked over the other.
    let values =
        headers.get_all(HEADER).iter().map(|value| String::from_utf8_lossy(value.as_bytes()));
    let active_tenant = headers.contains_key(HEADER).then(|| values.collect::<Vec<_>>().join(","));
    let request =
        CheckRequestRequest { access_token: bearer(&headers)?.unwrap_or_default(), active_tenant };
    let reply = api_answer(gateway.backends.grants().check_request(request).await)?;
    let headers: HeaderMap = (&reply.headers).try_into().map_err(Fault::internal)?;
    Ok(headers.into_response())
}
