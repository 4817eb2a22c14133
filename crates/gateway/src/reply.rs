//! Builds JSON responses, redirects and errors.

mod error;

use axum::http::header::{CONTENT_TYPE, LOCATION};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
pub(crate) use error::{ErrorFormat, Rejection, Reply};
use tenantry_domain::Fault;

/// Responds with a body that a service has already serialized as JSON.
pub(crate) fn json(body: String) -> Response {
    ([(CONTENT_TYPE, "application/json")], body).into_response()
}

pub(crate) fn redirect(status: StatusCode, location: String) -> Reply {
    let location = HeaderValue::try_from(location).map_err(Fault::internal)?;
    Ok((status, [(LOCATION, location)]).into_response())
}
