//! The page that reports an error when there is no form to show it on.

use askama::Template;
use axum::http::StatusCode;
use axum::response::Response;

use super::Branding;
use super::render::{render, sentence};

#[derive(Template)]
#[template(path = "error.html")]
struct ErrorTemplate {
    branding: Branding,
    is_server_fault: bool,
    message: String,
}

pub(crate) fn error_page(status: StatusCode, message: &str) -> Response {
    render(
        status,
        &ErrorTemplate {
            branding: Branding::default(),
            is_server_fault: status.is_server_error() && status != StatusCode::BAD_GATEWAY,
            message: sentence(message),
        },
    )
}
