//! A request for a page of the console or of the account, whose forms post back to it.

use axum::extract::{FromRequest, Request};
use axum::http::{Method, StatusCode};
use axum::response::Response;
use tenantry_domain::api_error::ApiErrorCode;
use tenantry_domain::credential::OpaqueToken;

use super::{Form, upload};
use crate::Gateway;
use crate::reply::{Rejection, redirect};

pub(crate) struct PageRequest {
    pub(crate) path: String,
    /// Without `done`.
    pub(crate) query: Form,
    /// What the last form did.
    pub(crate) done: Option<String>,
    pub(crate) is_post: bool,
    /// Empty unless it was posted.
    pub(crate) form: Form,
}

impl PageRequest {
    /// A posted form must have the token that goes with the login's cookie.
    pub(crate) async fn read(request: Request, cookie: &OpaqueToken) -> Result<Self, Rejection> {
        let path = request.uri().path().to_owned();
        let mut query = Form::of_query(request.uri())?;
        let is_post = request.method() == Method::POST;
        let form = match upload::boundary(&request) {
            _ if !is_post => Form::default(),
            Some(boundary) => upload::read(request, boundary).await?,
            None => Form::from_request(request, &()).await?,
        };
        if is_post && !cookie.has_csrf_token(form.get("csrf")) {
            let message = "the form is from another login or another site: reload its page";
            return Err(ApiErrorCode::CsrfTokenInvalid.because(message).into());
        }
        query.0.retain(|_, value| !value.is_empty());
        Ok(Self { path, done: query.take("done"), query, is_post, form })
    }

    pub(crate) fn action(&self) -> &str {
        self.form.get("action")
    }

    pub(crate) fn unknown_action(&self) -> Rejection {
        Rejection::bad_request("this page has no such form")
    }

    /// This page, with some parameters set or removed.
    pub(crate) fn with(&self, changes: &[(&str, Option<&str>)]) -> String {
        let mut query = self.query.clone();
        for (name, value) in changes {
            query.0.remove(*name);
            query.0.extend(value.map(|value| ((*name).to_owned(), value.to_owned())));
        }
        let mark = if query.0.is_empty() { "" } else { "?" };
        format!("{}{mark}{}", self.path, query.to_query())
    }
}

impl Gateway {
    /// These pages are on the server's own host, so that a host name never chooses a tenant.
    pub(crate) fn leave_workspace(
        &self,
        workspace: Option<&String>,
        path: &str,
    ) -> Option<Result<Response, Rejection>> {
        workspace
            .map(|_| redirect(StatusCode::SEE_OTHER, format!("{}{path}", self.master.base_url)))
    }
}
