//! Request bodies.

use axum::body::Bytes;
use axum::extract::{FromRequest, Request};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use http_body_util::{BodyExt, LengthLimitError, Limited};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::limits::{BODY_BYTES, BODY_TIMEOUT};
use crate::reply::Rejection;

/// The whole body. Unless it is empty, it must be of `media_type`, or the reply is `otherwise`.
pub(super) async fn read(
    request: Request,
    media_type: &str,
    otherwise: StatusCode,
    limit: usize,
) -> Result<Bytes, Rejection> {
    let declared = request.headers().get(CONTENT_TYPE).and_then(|value| value.to_str().ok());
    let declared = declared.and_then(|value| value.split(';').next()).unwrap_or_default();
    let is_expected = declared.trim().eq_ignore_ascii_case(media_type);

    let body = Limited::new(request.into_body(), limit).collect();
    let body = match tokio::time::timeout(BODY_TIMEOUT, body).await {
        Ok(Ok(body)) => body.to_bytes(),
        Ok(Err(error)) if error.is::<LengthLimitError>() => {
            let message = format!("the body is over {limit} bytes long");
            return Err(Rejection::new(StatusCode::PAYLOAD_TOO_LARGE, message));
        }
        Ok(Err(_)) => return Err(Rejection::bad_request("the body is incomplete")),
        Err(_) => {
            return Err(Rejection::new(StatusCode::REQUEST_TIMEOUT, "the body came too slowly"));
        }
    };
    if !body.is_empty() && !is_expected {
        return Err(Rejection::new(otherwise, format!("the body must be {media_type}")));
    }
    Ok(body)
}

/// A JSON object. An error names the field.
pub(crate) struct JsonBody<T>(pub(crate) T);

impl<S: Sync, T: DeserializeOwned> FromRequest<S> for JsonBody<T> {
    type Rejection = Rejection;

    async fn from_request(request: Request, _: &S) -> Result<Self, Rejection> {
        typed(json_object(request).await?).map(Self)
    }
}

pub(crate) fn typed<T: DeserializeOwned>(object: Value) -> Result<T, Rejection> {
    serde_path_to_error::deserialize(object)
        .map_err(|error| Rejection::bad_request(error.to_string()))
}

/// No body at all counts as an empty object.
pub(crate) async fn json_object(request: Request) -> Result<Value, Rejection> {
    let body =
        read(request, "application/json", StatusCode::UNSUPPORTED_MEDIA_TYPE, BODY_BYTES).await?;
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&body);
    let object: Map<String, Value> =
        serde_json::from_slice(if body.is_empty() { b"{}" } else { body }).map_err(|error| {
            Rejection::bad_request(format!("the body must be a JSON object: {error}"))
        })?;
    if let Some((name, _)) = object.iter().find(|(_, value)| holds_nul(value)) {
        return Err(Rejection::bad_request(format!("{name} must not hold a NUL character")));
    }
    Ok(object.into())
}

/// PostgreSQL's text cannot hold one.
fn holds_nul(value: &Value) -> bool {
    use Value::{Array, Object, String};
    match value {
        String(text) => text.contains('\0'),
        Array(items) => items.iter().any(holds_nul),
        Object(members) => {
            members.iter().any(|(name, value)| name.contains('\0') || holds_nul(value))
        }
        _ => false,
    }
}
