//! A page that is a heading, a few forms and a few links.

use askama::Template;
use axum::http::header::REFERRER_POLICY;
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};

use super::Rejection;
use super::pages::{render, sentence};
use crate::request::Form;

#[derive(Template, Default)]
#[template(path = "sheet.html")]
pub(crate) struct Sheet {
    status: StatusCode,
    title: String,
    lead: String,
    alert: Option<String>,
    notice: Option<String>,
    forms: Vec<Fields>,
    links: Vec<(String, String)>,
}

/// A form that posts to the page's own path.
#[derive(Default)]
pub(crate) struct Fields {
    hidden: Vec<(&'static str, String)>,
    inputs: Vec<(Input, String)>,
    button: String,
    quiet: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Input {
    name: &'static str,
    label: &'static str,
    kind: &'static str,
    autocomplete: &'static str,
    required: bool,
}

pub(crate) const EMAIL: Input = Input::new("email", "Email", "email", "username");
pub(crate) const PASSWORD: Input =
    Input::new("password", "Password", "password", "current-password");

impl Input {
    pub(crate) const fn new(
        name: &'static str,
        label: &'static str,
        kind: &'static str,
        autocomplete: &'static str,
    ) -> Self {
        Self { name, label, kind, autocomplete, required: true }
    }

    pub(crate) const fn optional(self) -> Self {
        Self { required: false, ..self }
    }
}

impl Sheet {
    pub(crate) fn new(title: impl Into<String>, lead: impl Into<String>) -> Self {
        Self { title: title.into(), lead: lead.into(), ..Self::default() }
    }

    pub(crate) fn status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }

    /// Says why the last attempt failed, if it did.
    pub(crate) fn after(self, refusal: Option<Rejection>) -> Self {
        let Some(refusal) = refusal else { return self };
        Self { status: refusal.status, alert: Some(sentence(&refusal.message)), ..self }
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

impl Fields {
    pub(crate) fn new(button: impl Into<String>) -> Self {
        Self { button: button.into(), ..Self::default() }
    }

    pub(crate) fn quiet(button: impl Into<String>) -> Self {
        Self { quiet: true, ..Self::new(button) }
    }

    pub(crate) fn hidden(mut self, name: &'static str, value: impl Into<String>) -> Self {
        self.hidden.push((name, value.into()));
        self
    }

    /// Each shows what was typed into it before, unless that is a password.
    pub(crate) fn inputs(mut self, inputs: &[Input], typed: &Form) -> Self {
        let value = |input: &Input| {
            if input.kind == "password" { "" } else { typed.get(input.name) }.to_owned()
        };
        self.inputs.extend(inputs.iter().map(|input| (*input, value(input))));
        self
    }
}

impl IntoResponse for Sheet {
    fn into_response(self) -> Response {
        let mut response = render(self.status, &self);
        // With no referrer at all, a browser would post these forms with `Origin: null`.
        response.headers_mut().insert(REFERRER_POLICY, HeaderValue::from_static("same-origin"));
        response
    }
}
