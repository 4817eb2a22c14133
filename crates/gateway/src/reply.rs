//! Answers and errors, in the format of the route that gives them.

pub(crate) mod cell;
pub(crate) mod chart;
mod error;
pub(crate) mod form;
mod look;
pub(crate) mod pages;
pub(crate) mod screen;
pub(crate) mod sheet;

use axum::http::header::{CONTENT_TYPE, LOCATION};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
pub(crate) use error::{Format, Rejection, Reply};
pub(crate) use look::Look;
use tenantry_domain::Fault;

/// A body that a service has already written as JSON.
pub(crate) fn json(body: String) -> Response {
    ([(CONTENT_TYPE, "application/json")], body).into_response()
}

pub(crate) fn redirect(status: StatusCode, location: String) -> Reply {
    let location = HeaderValue::try_from(location).map_err(Fault::internal)?;
    Ok((status, [(LOCATION, location)]).into_response())
}
