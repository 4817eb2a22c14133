//! One value in a table or a list of facts.

use tenantry_api::Moment;

use super::form::Fields;

#[derive(Clone, Copy)]
pub(crate) enum Tone {
    Good,
    Bad,
    Plain,
}

#[derive(Default)]
pub(crate) struct Cell {
    pub(super) text: String,
    /// Smaller, on a line of its own.
    pub(super) note: String,
    pub(super) link: Option<String>,
    pub(super) style: &'static str,
    /// Its level in a tree.
    pub(super) depth: usize,
    pub(super) forms: Vec<Fields>,
}

impl Tone {
    pub(crate) fn good_if(is_good: bool) -> Self {
        if is_good { Self::Good } else { Self::Plain }
    }
}

impl Cell {
    pub(crate) fn text(text: impl ToString) -> Self {
        Self { text: text.to_string(), ..Self::default() }
    }

    pub(crate) fn or(text: Option<impl ToString>, otherwise: &str) -> Self {
        let text = text.map(|text| text.to_string()).filter(|text| !text.is_empty());
        text.map_or_else(|| Self::muted(otherwise), Self::text)
    }

    pub(crate) fn muted(text: impl ToString) -> Self {
        Self { style: "muted", ..Self::text(text) }
    }

    /// An id or a secret. One click selects it.
    pub(crate) fn code(text: impl ToString) -> Self {
        Self { style: "code", ..Self::text(text) }
    }

    pub(crate) fn badge(text: &str, tone: Tone) -> Self {
        let style = match tone {
            Tone::Good => "badge good",
            Tone::Bad => "badge bad",
            Tone::Plain => "badge",
        };
        Self { style, ..Self::text(words(text)) }
    }

    pub(crate) fn time(moment: impl Into<Option<Moment>>) -> Self {
        moment.into().map_or_else(
            || Self::muted("Never"),
            |at| Self { style: "time", ..Self::text(time(at)) },
        )
    }

    pub(crate) fn forms(forms: impl IntoIterator<Item = Fields>) -> Self {
        Self { forms: forms.into_iter().collect(), ..Self::default() }
    }

    /// `address` is one of ours. No user's text is ever a link's target.
    pub(crate) fn link(self, address: impl Into<Option<String>>) -> Self {
        Self { link: address.into(), ..self }
    }

    pub(crate) fn note(self, note: impl ToString) -> Self {
        Self { note: note.to_string(), ..self }
    }

    pub(crate) fn depth(self, depth: usize) -> Self {
        Self { depth, ..self }
    }
}

pub(crate) fn time(at: Moment) -> String {
    at.0.format("%-d %b %Y, %H:%M:%S").to_string()
}

/// Makes words of a name such as `LOGIN_FAILED` or `RoleCreatedEvent`.
pub(crate) fn words(name: &str) -> String {
    let mut text = String::new();
    let mut last = ' ';
    for letter in name.trim_end_matches("Event").replace('_', " ").chars() {
        if letter.is_uppercase() && last.is_lowercase() {
            text.push(' ');
        }
        text.push(if text.is_empty() {
            letter.to_ascii_uppercase()
        } else {
            letter.to_ascii_lowercase()
        });
        last = letter;
    }
    text
}

/// The browser and system that a `User-Agent` claims, or else its start.
pub(crate) fn device(user_agent: Option<&str>) -> String {
    let agent = user_agent.unwrap_or_default();
    let first = |known: &[(&str, &'static str)]| {
        Some(known.iter().find(|(mark, _)| agent.contains(mark))?.1)
    };
    let browser = first(&[
        ("Edg/", "Edge"),
        ("Firefox/", "Firefox"),
        ("Chrome/", "Chrome"),
        ("Safari/", "Safari"),
    ]);
    let system = first(&[
        ("Android", "Android"),
        ("iPhone", "iOS"),
        ("iPad", "iOS"),
        ("Windows", "Windows"),
        ("Mac OS", "macOS"),
        ("Linux", "Linux"),
    ]);
    browser.zip(system).map_or_else(
        || agent.chars().take(40).collect(),
        |(browser, system)| format!("{browser} on {system}"),
    )
}
