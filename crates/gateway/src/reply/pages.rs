//! The HTML pages. Templates escape every value.

use askama::Template;
use axum::http::StatusCode;
use axum::http::header::{CONTENT_SECURITY_POLICY, REFERRER_POLICY};
use axum::response::{Html, IntoResponse, Response};
use tenantry_domain::oauth::{OAuthError, OAuthErrorCode};
use tenantry_domain::{Refusal, scope};
use tenantry_proto::internal::{ConsentPage, FormPost, PasswordPage, TenantPage};

use super::Look;
use crate::layers::CONTENT_POLICY;

#[derive(Template)]
#[template(path = "password.html")]
struct Password {
    look: Look,
    page: PasswordPage,
    alert: Option<String>,
}

#[derive(Template)]
#[template(path = "tenant.html")]
struct Tenant {
    look: Look,
    page: TenantPage,
}

#[derive(Template)]
#[template(path = "consent.html")]
struct Consent {
    look: Look,
    page: ConsentPage,
}

#[derive(Template)]
#[template(path = "form_post.html")]
struct Post {
    look: Look,
    post: FormPost,
}

#[derive(Template)]
#[template(path = "error.html")]
struct Error {
    look: Look,
    ours: bool,
    message: String,
}

pub(crate) fn password(mut page: PasswordPage) -> Response {
    let refusal = page.refusal.take().and_then(|r| OAuthError::from_parts(&r.code, &r.description));
    let status = match &refusal {
        None => StatusCode::OK,
        Some(refusal) if refusal.code == OAuthErrorCode::SlowDown => StatusCode::TOO_MANY_REQUESTS,
        Some(refusal) if refusal.code == OAuthErrorCode::InvalidRequest => StatusCode::BAD_REQUEST,
        Some(_) => StatusCode::UNAUTHORIZED,
    };
    render(
        status,
        &Password {
            look: Look::from_json(page.brand_json.as_ref()),
            page,
            alert: refusal.map(|refusal| sentence(&refusal.description)),
        },
    )
}

pub(crate) fn tenant(page: TenantPage) -> Response {
    render(StatusCode::OK, &Tenant { look: Look::from_json(page.brand_json.as_ref()), page })
}

pub(crate) fn consent(mut page: ConsentPage) -> Response {
    page.scopes.retain(|name| name != scope::OPENID);
    for name in &mut page.scopes {
        *name = match name.as_str() {
            scope::PROFILE => "Your name".to_owned(),
            scope::EMAIL => "Your email address".to_owned(),
            scope::ADDRESS => "Your postal address".to_owned(),
            scope::PHONE => "Your phone number".to_owned(),
            scope::OFFLINE_ACCESS => "Access while you are away".to_owned(),
            scope::TENANTS => "All your organisations, and acting on your account".to_owned(),
            other => format!("The scope {other}"),
        };
    }
    render(StatusCode::OK, &Consent { look: Look::from_json(page.brand_json.as_ref()), page })
}

/// The only page with a script, which submits its form.
pub(crate) fn form_post(post: FormPost) -> Response {
    (
        [(CONTENT_SECURITY_POLICY, format!("{CONTENT_POLICY}; script-src 'self'"))],
        render(StatusCode::OK, &Post { look: Look::default(), post }),
    )
        .into_response()
}

pub(crate) fn error(status: StatusCode, message: &str) -> Response {
    render(
        status,
        &Error {
            look: Look::default(),
            ours: status.is_server_error() && status != StatusCode::BAD_GATEWAY,
            message: sentence(message),
        },
    )
}

fn render(status: StatusCode, page: &impl Template) -> Response {
    match page.render() {
        Ok(html) => (status, Html(html)).into_response(),
        Err(error) => {
            tracing::error!(%error, "a page did not render");
            StatusCode::INTERNAL_SERVER_ERROR.into_response()
        }
    }
}

/// For a page whose forms are checked by their origin. With no referrer at all, a browser would post
/// them with `ExtractOrigin: null`.
pub(super) fn render_with_forms(status: StatusCode, page: &impl Template) -> Response {
    ([(REFERRER_POLICY, "same-origin")], render(status, page)).into_response()
}

/// Makes a sentence of a description. A parameter's name keeps its case.
pub(crate) fn sentence(description: &str) -> String {
    let mut text = format!("{description}.");
    let starts_with_name = description
        .split(' ')
        .next()
        .is_some_and(|word| word.contains(|c: char| c == '_' || c.is_uppercase()));
    if let Some(first) = text.get_mut(..1).filter(|_| !starts_with_name) {
        first.make_ascii_uppercase();
    }
    text
}
