//! Styles and images.

use axum::extract::State;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use tenantry_api::self_service::SelfServiceRequest;
use tenantry_crypto::from_base64url;
use tenantry_domain::api_error::ApiError;
use tenantry_domain::brand::logo_type;
use tenantry_domain::{Colour, Fault};

use crate::Shared;
use crate::reply::Reply;
use crate::request::{Segments, Visiting};

const CSS: &str = "text/css; charset=utf-8";

fn asset(media_type: &'static str, body: impl IntoResponse) -> Response {
    ([(CONTENT_TYPE, media_type), (CACHE_CONTROL, "public, max-age=3600")], body).into_response()
}

pub(super) async fn stylesheet() -> impl IntoResponse {
    asset(
        CSS,
        concat!(
            include_str!("../../assets/tenantry.css"),
            include_str!("../../assets/screens.css")
        ),
    )
}

/// A tenant's colour is a stylesheet, so that pages need no inline style.
pub(super) async fn colour(Segments(path): Segments) -> Reply {
    let digits = path.get("colour").and_then(|name| name.strip_suffix(".css")).unwrap_or_default();
    let colour: Colour = format!("#{digits}").parse().map_err(|_| ApiError::not_found("colour"))?;
    let light = colour.on_light();
    let dark = colour.on_dark();
    let rules = format!(
        ":root {{ --accent: {light}; }}\n@media (prefers-color-scheme: dark) {{ :root {{ --accent: {dark}; }} }}\n"
    );
    Ok(asset(CSS, rules))
}

pub(super) async fn logo(
    State(gateway): State<Shared>,
    Visiting(browser_request): Visiting,
    Segments(mut path): Segments,
) -> Reply {
    let action = SelfServiceRequest::Logo(path.remove("digest").unwrap_or_default());
    let bytes = from_base64url(&gateway.backends.run::<String>(&browser_request, action).await?)
        .unwrap_or_default();
    Ok(asset(logo_type(&bytes).map_err(Fault::internal)?, bytes))
}

pub(super) async fn submit() -> impl IntoResponse {
    asset("text/javascript", "document.forms[0].submit();\n")
}

pub(super) async fn icon() -> impl IntoResponse {
    asset("image/svg+xml", include_str!("../../assets/icon.svg"))
}
