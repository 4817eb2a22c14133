//! Reads `multipart/form-data`, which a form with a file input sends.

use std::convert::Infallible;

use axum::extract::Request;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::limits::{MAX_PARAMETERS, MAX_UPLOAD_BYTES};
use super::{FormData, body};
use crate::reply::Rejection;

/// Returns the multipart boundary, or `None` if the request is not a multipart form.
pub(super) fn boundary(request: &Request) -> Option<String> {
    multer::parse_boundary(request.headers().get(CONTENT_TYPE)?.to_str().ok()?).ok()
}

/// Reads the form's fields. A file is encoded as base64, which is how the admin API takes it.
pub(super) async fn read(request: Request, boundary: String) -> Result<FormData, Rejection> {
    let bytes =
        body::read(request, "multipart/form-data", StatusCode::BAD_REQUEST, MAX_UPLOAD_BYTES)
            .await?;
    let whole = futures_util::stream::iter([Ok::<_, Infallible>(bytes)]);
    let mut parts = multer::Multipart::new(whole, boundary);
    let mut form = FormData::default();
    let malformed = || Rejection::bad_request("the form is malformed");
    while let Some(part) = parts.next_field().await.map_err(|_| malformed())? {
        let name = part.name().ok_or_else(malformed)?.to_owned();
        let is_file = part.file_name().is_some();
        let bytes = part.bytes().await.map_err(|_| malformed())?;
        let value = if is_file {
            Some(STANDARD.encode(bytes))
        } else {
            String::from_utf8(bytes.into()).ok()
        };
        let value = value.filter(|text| !text.contains('\0')).ok_or_else(malformed)?;
        if form.0.insert(name, value).is_some() || form.0.len() > MAX_PARAMETERS {
            return Err(malformed());
        }
    }
    Ok(form)
}
