//! The size of a request.

use std::time::Duration;

use axum::extract::Request;
use axum::http::StatusCode;

use crate::reply::Rejection;

pub(super) const BODY_BYTES: usize = 64 * 1024;
/// For an operator's form with a file. It is above what any file may be, so that the form can say so.
pub(super) const UPLOAD_BYTES: usize = 2 * 1024 * 1024;
pub(super) const BODY_TIMEOUT: Duration = Duration::from_secs(10);
pub(super) const PARAMETERS: usize = 64;
pub(super) const PARAMETER_BYTES: usize = 16 * 1024;
/// A longer one is cut, not refused.
pub(super) const USER_AGENT_CHARS: usize = 512;
const URL_BYTES: usize = 16 * 1024;
const HEADER_BYTES: usize = 32 * 1024;

pub(crate) fn check_head(request: &Request) -> Result<(), Rejection> {
    if request.uri().path_and_query().is_some_and(|url| url.as_str().len() > URL_BYTES) {
        let message = format!("the URL is over {URL_BYTES} bytes long");
        return Err(Rejection::new(StatusCode::URI_TOO_LONG, message));
    }
    let sizes = request.headers().iter().map(|(name, value)| name.as_str().len() + value.len());
    if sizes.sum::<usize>() > HEADER_BYTES {
        let message = format!("the headers are over {HEADER_BYTES} bytes long");
        return Err(Rejection::new(StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE, message));
    }
    Ok(())
}
