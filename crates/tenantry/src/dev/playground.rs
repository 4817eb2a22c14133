//! Serves the playground page, a small public client that logs in and shows its token.

use axum::Router;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::Html;
use axum::routing::get;

use super::demo::{Demo, PLAYGROUND};

pub(super) const PATH: &str = "/playground";

const POLICY: &str = "default-src 'self'; base-uri 'none'; frame-ancestors 'none'";

pub(super) fn routes(demo: &Demo) -> Router {
    let client =
        demo.clients.get(PLAYGROUND).map(|client| client.id.to_string()).unwrap_or_default();
    let page = include_str!("playground/page.html").replace("CLIENT_ID", &client);
    let file = |media_type, body| get(([(CONTENT_TYPE, media_type)], body));
    Router::new()
        .route(PATH, get(([(CONTENT_SECURITY_POLICY, POLICY)], Html(page))))
        .route("/playground/page.js", file("text/javascript", include_str!("playground/page.js")))
        .route("/playground/page.css", file("text/css", include_str!("playground/page.css")))
}
