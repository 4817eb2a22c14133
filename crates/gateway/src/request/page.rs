//! A request for a console or account page. The forms on such a page post back to its own URL.

use axum::extract::{FromRequest, Request};
use axum::http::{Method, StatusCode};
use axum::response::Response;
use tenantry_domain::api_error::ApiErrorCode;
use tenantry_domain::credential::OpaqueToken;

use super::{FormData, upload};
use crate::Gateway;
use crate::reply::{Rejection, redirect};

pub(crate) struct PageRequest {
    pub(crate) path: String,
    /// The query's non-empty parameters, except for `done`.
    pub(crate) query: FormData,
    /// The `done` parameter, which names the notice that reports the previous form's result.
    pub(crate) notice: Option<String>,
    pub(crate) is_post: bool,
    /// The posted form, which is empty for a GET.
    pub(crate) form: FormData,
}

impl PageRequest {
    /// Reads the request, and checks that a posted form has the CSRF token for the login `cookie`.
    pub(crate) async fn read(request: Request, cookie: &OpaqueToken) -> Result<Self, Rejection> {
        let path = request.uri().path().to_owned();
        let mut query = FormData::from_query(request.uri())?;
        let is_post = request.method() == Method::POST;
        let form = match upload::boundary(&request) {
            _ if !is_post => FormData::default(),
            Some(boundary) => upload::read(request, boundary).await?,
            None => FormData::from_request(request, &()).await?,
        };
        if is_post && !cookie.has_csrf_token(form.get("csrf")) {
            let message = "the form is from another login or another site: reload its page";
            return Err(ApiErrorCode::CsrfTokenInvalid.because(message).into());
        }
        query.0.retain(|_, value| !value.is_empty());
        Ok(Self { path, notice: query.remove("done"), query, is_post, form })
    }

    /// Returns the hidden `action` field, which says which of the page's forms was posted.
    pub(crate) fn action(&self) -> &str {
        self.form.get("action")
    }

    pub(crate) fn unknown_action(&self) -> Rejection {
        Rejection::bad_request("this page has no such form")
    }

    /// Returns this page's URL with some query parameters set, or removed if they are `None`.
    pub(crate) fn url_with(&self, changes: &[(&str, Option<&str>)]) -> String {
        let mut query = self.query.clone();
        for (name, value) in changes {
            query.0.remove(*name);
            query.0.extend(value.map(|value| ((*name).to_owned(), value.to_owned())));
        }
        let separator = if query.0.is_empty() { "" } else { "?" };
        format!("{}{separator}{}", self.path, query.to_query())
    }
}

impl Gateway {
    /// Returns a redirect to `path` on the server's own host if the request came to a workspace.
    /// The console and account pages are served only there, so that a host name never chooses a
    /// tenant.
    pub(crate) fn redirect_to_main_host(
        &self,
        workspace: Option<&String>,
        path: &str,
    ) -> Option<Result<Response, Rejection>> {
        workspace
            .map(|_| redirect(StatusCode::SEE_OTHER, format!("{}{path}", self.master.base_url)))
    }
}
