//! One error type for every route, and the formats that it is written in.

use axum::Json;
use axum::http::header::{RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde_json::json;
use tenantry_domain::api_error::ApiError;
use tenantry_domain::oauth::{OAuthError, OAuthErrorCode};
use tenantry_domain::{Failure, Fault};

use super::pages;

const TEMPORARY: &str = "temporarily_unavailable";

pub(crate) type Reply = Result<Response, Rejection>;

#[derive(Clone, Debug)]
pub(crate) struct Rejection {
    pub(crate) status: StatusCode,
    code: &'static str,
    pub(crate) message: String,
}

/// How a group of routes writes its errors.
#[derive(Clone, Copy)]
pub(crate) enum Format {
    /// RFC 6749 5.2.
    OAuth,
    Api,
    /// As `Api`, and in a header too, because nginx's `auth_request` drops the body.
    Check,
    Page,
}

impl Format {
    /// Gives a body to a response that is a bare [`Rejection`], and passes any other on.
    pub(crate) fn write(self, mut response: Response) -> Response {
        let Some(Rejection { status, code, message }) = response.extensions_mut().remove() else {
            return response;
        };
        let body = match self {
            Self::OAuth => {
                Json(json!({ "error": code.to_lowercase(), "error_description": message }))
                    .into_response()
            }
            Self::Api | Self::Check => {
                let body = json!({ "error": message, "code": code.to_uppercase(), "status": status.as_u16() });
                if let (Self::Check, Ok(copy)) = (self, HeaderValue::try_from(body.to_string())) {
                    response.headers_mut().insert("x-auth-error", copy);
                }
                Json(body).into_response()
            }
            Self::Page => pages::error(status, &message),
        };
        (status, std::mem::take(response.headers_mut()), body).into_response()
    }
}

impl Rejection {
    /// The request is wrong as HTTP, before any service has seen it.
    pub(crate) fn new(status: StatusCode, message: impl Into<String>) -> Self {
        let code = if status == StatusCode::NOT_FOUND { "not_found" } else { "invalid_request" };
        Self { status, code, message: message.into() }
    }

    pub(crate) fn with_status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }

    pub(crate) fn bad_request(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    /// RFC 9110 11.6.1 wants one with every 401.
    fn challenge(&self) -> Option<&'static str> {
        match (self.code.parse(), self.status) {
            (Ok(OAuthErrorCode::InvalidClient), _) => Some(r#"Basic realm="tenantry""#),
            (Ok(OAuthErrorCode::InvalidToken), _) => Some(r#"Bearer error="invalid_token""#),
            (Ok(OAuthErrorCode::InsufficientScope), _) => {
                Some(r#"Bearer error="insufficient_scope""#)
            }
            // A scheme that browsers do not know, so that they show no dialog of their own.
            (Ok(OAuthErrorCode::AccessDenied), StatusCode::UNAUTHORIZED) => Some("Form"),
            (_, StatusCode::UNAUTHORIZED) => Some("Bearer"),
            _ => None,
        }
    }
}

impl IntoResponse for Rejection {
    fn into_response(self) -> Response {
        let mut response = self.status.into_response();
        let headers = response.headers_mut();
        if let Some(challenge) = self.challenge() {
            headers.insert(WWW_AUTHENTICATE, HeaderValue::from_static(challenge));
        }
        match self.status {
            _ if self.code == TEMPORARY => headers.insert(RETRY_AFTER, 1.into()),
            StatusCode::TOO_MANY_REQUESTS => headers.insert(RETRY_AFTER, 60.into()),
            _ => None,
        };
        response.extensions_mut().insert(self);
        response
    }
}

impl From<OAuthError> for Rejection {
    fn from(error: OAuthError) -> Self {
        use OAuthErrorCode::*;
        let status = match error.code {
            InvalidClient | InvalidToken | AccessDenied => StatusCode::UNAUTHORIZED,
            InsufficientScope => StatusCode::FORBIDDEN,
            NotFound => StatusCode::NOT_FOUND,
            SlowDown => StatusCode::TOO_MANY_REQUESTS,
            InvalidRequest
            | InvalidGrant
            | InvalidScope
            | UnauthorizedClient
            | UnsupportedGrantType
            | UnsupportedResponseType
            | UnsupportedTokenType
            | LoginRequired
            | InteractionRequired
            | AuthorizationPending
            | ExpiredToken
            | InvalidTarget
            | ConsentRequired
            | RequestNotSupported
            | RequestUriNotSupported => StatusCode::BAD_REQUEST,
        };
        Self { status, code: error.code.as_str(), message: error.description.into() }
    }
}

impl From<ApiError> for Rejection {
    fn from(problem: ApiError) -> Self {
        let status =
            StatusCode::from_u16(problem.code.http_status()).unwrap_or(StatusCode::BAD_REQUEST);
        Self { status, code: problem.code.as_str(), message: problem.message.into() }
    }
}

impl From<Fault> for Rejection {
    fn from(fault: Fault) -> Self {
        if fault != Fault::Busy {
            tracing::error!(%fault, "request failed");
        }
        let (status, code, message) = match fault {
            Fault::Busy => {
                (StatusCode::TOO_MANY_REQUESTS, TEMPORARY, "too many requests; try again shortly")
            }
            Fault::Unavailable(_) => (
                StatusCode::SERVICE_UNAVAILABLE,
                TEMPORARY,
                "the service is unavailable; try again shortly",
            ),
            Fault::Internal(_) => {
                (StatusCode::INTERNAL_SERVER_ERROR, "server_error", "the server made an error")
            }
        };
        Self { status, code, message: message.to_owned() }
    }
}

impl<R: Into<Self>> From<Failure<R>> for Rejection {
    fn from(failure: Failure<R>) -> Self {
        match failure {
            Failure::Refused(refusal) => refusal.into(),
            Failure::Fault(fault) => fault.into(),
        }
    }
}
