//! Forms. `templates/form.html` draws them all, and so gives each its CSRF token.

use tenantry_api::self_service::ProviderButton;
use tenantry_crypto::{Digest, random};

use super::pages::sentence;
use crate::request::Form;

/// The hidden field of a form that must not be sent twice.
pub(crate) const ONCE: &str = "once";

/// A form that goes to its page's own address.
#[derive(Default)]
pub(crate) struct Fields {
    pub(super) hidden: Vec<(&'static str, String)>,
    pub(super) inputs: Vec<Field>,
    pub(super) button: String,
    pub(super) style: &'static str,
    /// It is asked before the form is sent.
    pub(super) question: Option<String>,
    /// It changes nothing, so it is sent by GET.
    pub(super) is_query: bool,
}

/// What a field is. Its kind is an HTML input's type, or `area`, `select` or `boxes`.
#[derive(Clone, Copy)]
pub(crate) struct Input {
    pub(super) name: &'static str,
    pub(super) label: &'static str,
    pub(super) kind: &'static str,
    pub(super) autocomplete: &'static str,
    pub(super) required: bool,
    pub(super) is_fixed: bool,
    pub(super) hint: &'static str,
}

/// An input with what it holds. A ticked box holds something, and a group its options on lines.
pub(crate) struct Field {
    pub(super) input: Input,
    pub(super) value: String,
    /// Values and their labels. For a text they are suggestions.
    pub(super) options: Vec<(String, String)>,
    pub(super) is_wrong: bool,
}

pub(crate) const EMAIL: Input = Input::new("email", "Email", "email", "username");
pub(crate) const PASSWORD: Input =
    Input::new("password", "Password", "password", "current-password");
pub(crate) const NEW_PASSWORD: Input =
    Input::new("newPassword", "New password", "password", "new-password");
pub(crate) const FIRST_NAME: Input =
    Input::new("firstName", "First name", "text", "given-name").optional();
pub(crate) const LAST_NAME: Input =
    Input::new("lastName", "Last name", "text", "family-name").optional();

impl Input {
    pub(crate) const fn new(
        name: &'static str,
        label: &'static str,
        kind: &'static str,
        autocomplete: &'static str,
    ) -> Self {
        Self { name, label, kind, autocomplete, required: true, is_fixed: false, hint: "" }
    }

    /// One that is not about the person who fills it in.
    pub(crate) const fn of(name: &'static str, label: &'static str, kind: &'static str) -> Self {
        Self::new(name, label, kind, "off")
    }

    pub(crate) const fn text(name: &'static str, label: &'static str) -> Self {
        Self::of(name, label, "text")
    }

    pub(crate) const fn optional(self) -> Self {
        Self { required: false, ..self }
    }

    pub(crate) const fn fixed(self) -> Self {
        Self { is_fixed: true, ..self }
    }

    pub(crate) const fn hint(self, hint: &'static str) -> Self {
        Self { hint, ..self }
    }

    pub(crate) fn with(self, value: impl Into<String>) -> Field {
        Field { input: self, value: value.into(), options: Vec::new(), is_wrong: false }
    }

    pub(crate) fn empty(self) -> Field {
        self.with("")
    }

    pub(crate) fn ticked(self, is_ticked: bool) -> Field {
        self.with(if is_ticked { "on" } else { "" })
    }
}

impl Field {
    pub(crate) fn among<V: ToString, L: ToString>(
        self,
        options: impl IntoIterator<Item = (V, L)>,
    ) -> Self {
        let options =
            options.into_iter().map(|(value, label)| (value.to_string(), label.to_string()));
        Self { options: options.collect(), ..self }
    }

    pub(super) fn holds(&self, option: &str) -> bool {
        self.value.split('\n').any(|value| value == option)
    }

    /// A secret is never sent back.
    fn fill(&mut self, typed: &Form) {
        self.value = match self.input.kind {
            "password" | "file" => String::new(),
            "boxes" => typed.ticked(self.input.name).join("\n"),
            _ => typed.get(self.input.name).to_owned(),
        };
    }
}

impl Fields {
    pub(crate) fn new(button: impl Into<String>) -> Self {
        Self { button: button.into(), ..Self::default() }
    }

    pub(crate) fn quiet(button: impl Into<String>) -> Self {
        Self { style: "quiet", ..Self::new(button) }
    }

    /// For what cannot be undone.
    pub(crate) fn drastic(button: impl Into<String>, question: impl Into<String>) -> Self {
        Self { style: "danger", question: Some(question.into()), ..Self::new(button) }
    }

    pub(crate) fn query(button: &str) -> Self {
        Self { is_query: true, ..Self::quiet(button) }
    }

    pub(crate) fn of_provider(offer: &ProviderButton) -> Self {
        Self::quiet(format!("Continue with {}", offer.name)).hidden("provider", &offer.id)
    }

    /// Tells it from the page's other forms.
    pub(crate) fn action(self, action: &str) -> Self {
        self.hidden("action", action)
    }

    pub(crate) fn once(self) -> Self {
        self.hidden(ONCE, random::identifier())
    }

    pub(crate) fn hidden(mut self, name: &'static str, value: impl ToString) -> Self {
        self.hidden.push((name, value.to_string()));
        self
    }

    pub(crate) fn fields(mut self, fields: impl IntoIterator<Item = Field>) -> Self {
        self.inputs.extend(fields);
        self
    }

    /// Each shows what was typed into it before.
    pub(crate) fn inputs(self, inputs: &[Input], typed: &Form) -> Self {
        let mut fields: Vec<_> = inputs.iter().map(|input| input.empty()).collect();
        fields.iter_mut().for_each(|field| field.fill(typed));
        self.fields(fields)
    }

    pub(super) fn id(&self) -> String {
        let named = format!("{:?}{}", self.hidden, self.button);
        format!("f{}", &Digest::of(named).to_base64url()[..8])
    }

    pub(super) fn has_file(&self) -> bool {
        self.inputs.iter().any(|field| field.input.kind == "file")
    }

    /// Takes back what was typed, if this is the form that was posted.
    pub(super) fn restore(&mut self, typed: &Form) -> bool {
        let is_it = !self.is_query
            && self.hidden.iter().all(|(name, value)| *name == ONCE || typed.get(name) == value);
        self.inputs.iter_mut().filter(|_| is_it).for_each(|field| field.fill(typed));
        is_it
    }

    /// Marks the field that a refusal names, and gives the refusal with that field's label.
    pub(super) fn blame(&mut self, refusal: &str) -> Option<String> {
        self.inputs.iter_mut().find_map(|field| {
            let Input { name, label, .. } = field.input;
            let rest = if refusal == format!("missing field `{name}`") {
                "is required"
            } else {
                let rest = refusal.strip_prefix(name)?;
                rest.strip_prefix(": ").or_else(|| rest.strip_prefix(' '))?
            };
            field.is_wrong = true;
            Some(sentence(&format!("{label} {rest}")))
        })
    }
}
