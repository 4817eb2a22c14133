//! A page that is a heading, a few forms and a few links.

use askama::Template;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use tenantry_api::brand::Brand;

use super::form::Fields;
use super::pages::{render_with_forms, sentence};
use super::{Look, Rejection};

#[derive(Template, Default)]
#[template(path = "sheet.html")]
pub(crate) struct Sheet {
    status: StatusCode,
    look: Look,
    title: String,
    lead: String,
    alert: Option<String>,
    notice: Option<String>,
    forms: Vec<Fields>,
    links: Vec<(String, String)>,
}

impl Sheet {
    pub(crate) fn new(title: impl Into<String>, lead: impl Into<String>) -> Self {
        Self { title: title.into(), lead: lead.into(), ..Self::default() }
    }

    pub(crate) fn status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }

    pub(crate) fn brand(self, brand: Option<Brand>) -> Self {
        Self { look: Look::of(brand), ..self }
    }

    /// Says why the last attempt failed, if it did.
    pub(crate) fn after(mut self, refusal: Option<Rejection>) -> Self {
        let Some(refusal) = refusal else { return self };
        let blamed = self.forms.iter_mut().find_map(|form| form.blame(&refusal.message));
        let alert = blamed.unwrap_or_else(|| sentence(&refusal.message));
        Self { status: refusal.status, alert: Some(alert), ..self }
    }

    pub(crate) fn notice(self, notice: Option<String>) -> Self {
        Self { notice, ..self }
    }

    pub(crate) fn forms(mut self, forms: impl IntoIterator<Item = Fields>) -> Self {
        self.forms.extend(forms);
        self
    }

    pub(crate) fn link(mut self, address: impl Into<String>, text: impl Into<String>) -> Self {
        self.links.push((address.into(), text.into()));
        self
    }
}

impl IntoResponse for Sheet {
    fn into_response(self) -> Response {
        render_with_forms(self.status, &self)
    }
}
