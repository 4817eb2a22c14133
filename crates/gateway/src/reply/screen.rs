//! A page of the console or of the account: sections of tables, facts and forms, in a frame.

mod frame;

pub(crate) use self::frame::{Done, Frame, Notice};
use super::Rejection;
use super::cell::Cell;
use super::chart::Chart;
use super::form::Fields;
use crate::request::PageRequest;

#[derive(Default)]
pub(crate) struct Screen {
    title: String,
    lead: String,
    sections: Vec<Section>,
    refusal: Option<Rejection>,
}

#[derive(Default)]
pub(crate) struct Section {
    title: String,
    lead: String,
    /// Only its title shows until it is opened.
    is_folded: bool,
    is_open: bool,
    parts: Vec<Part>,
}

pub(crate) enum Part {
    Table(Table),
    Facts(Vec<(&'static str, Cell)>),
    Form(Fields),
    /// Forms that are a button each, in a row.
    Buttons(Vec<Fields>),
    Links(Vec<(String, &'static str)>),
    /// Each step has a cell for what happened, and one for when.
    Steps(Vec<(Cell, Cell)>),
    Code(String),
    Chart(Chart),
}

pub(crate) struct Table {
    /// That of the buttons is empty.
    pub(crate) columns: Vec<&'static str>,
    pub(crate) rows: Vec<Vec<Cell>>,
    /// Shown in its place if it has no rows.
    pub(crate) empty: &'static str,
}

impl Screen {
    pub(crate) fn new(title: impl Into<String>, lead: impl Into<String>) -> Self {
        Self { title: title.into(), lead: lead.into(), ..Self::default() }
    }

    /// For a page that is still of use when its query is refused.
    pub(crate) fn refused(self, refusal: Rejection) -> Self {
        Self { refusal: Some(refusal), ..self }
    }

    pub(crate) fn with(mut self, section: impl Into<Option<Section>>) -> Self {
        self.sections.extend(section.into());
        self
    }

    /// Puts back what was typed, and gives the refusal in the form's own words.
    fn restore(&mut self, request: &PageRequest, refusal: &Rejection) -> Option<String> {
        for section in &mut self.sections {
            for part in &mut section.parts {
                if let Part::Form(form) = part
                    && (form.restore(&request.form) || form.is_query && !request.is_post)
                {
                    section.is_open = true;
                    return form.blame(&refusal.message);
                }
            }
        }
        None
    }
}

impl Section {
    pub(crate) fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    pub(crate) fn folded(title: impl Into<String>) -> Self {
        Self { is_folded: true, ..Self::new(title) }
    }

    pub(crate) fn lead(self, lead: impl Into<String>) -> Self {
        Self { lead: lead.into(), ..self }
    }

    pub(crate) fn part(mut self, part: Part) -> Self {
        self.parts.push(part);
        self
    }

    pub(crate) fn form(self, form: Fields) -> Self {
        self.part(Part::Form(form))
    }

    pub(crate) fn facts(self, facts: impl IntoIterator<Item = (&'static str, Cell)>) -> Self {
        self.part(Part::Facts(facts.into_iter().collect()))
    }

    pub(crate) fn buttons(self, buttons: impl IntoIterator<Item = Fields>) -> Self {
        let buttons: Vec<_> = buttons.into_iter().collect();
        if buttons.is_empty() { self } else { self.part(Part::Buttons(buttons)) }
    }

    pub(crate) fn links(self, links: impl IntoIterator<Item = (String, &'static str)>) -> Self {
        let links: Vec<_> = links.into_iter().collect();
        if links.is_empty() { self } else { self.part(Part::Links(links)) }
    }

    pub(crate) fn table<const N: usize>(
        self,
        columns: [&'static str; N],
        rows: impl IntoIterator<Item = [Cell; N]>,
        empty: &'static str,
    ) -> Self {
        let rows = rows.into_iter().map(Vec::from).collect();
        self.part(Part::Table(Table { columns: columns.into(), rows, empty }))
    }

    /// Links to the first page of a list and to the next.
    pub(crate) fn paged(self, request: &PageRequest, next: Option<String>) -> Self {
        let first = request
            .query
            .given("cursor")
            .map(|_| (request.with(&[("cursor", None)]), "First page"));
        let next = next.map(|next| (request.with(&[("cursor", Some(&next))]), "Next page"));
        self.links(first.into_iter().chain(next))
    }
}
