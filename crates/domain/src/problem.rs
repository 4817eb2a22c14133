//! Refusals of the JSON API.

use std::borrow::Cow;
use std::str::FromStr;

use crate::{Invalid, Refusal, vocabulary};

vocabulary! {
    pub enum ProblemCode {
        InvalidRequest = "INVALID_REQUEST",
        Unauthorized = "UNAUTHORIZED",
        Forbidden = "FORBIDDEN",
        /// The token is held to one tenant and the route acts on the whole account.
        ConfinedToken = "CONFINED_TOKEN",
        NotAMember = "NOT_A_MEMBER",
        NotFound = "NOT_FOUND",
        Conflict = "CONFLICT",
    }
}

impl ProblemCode {
    pub fn because(self, message: impl Into<Cow<'static, str>>) -> Problem {
        Problem { code: self, message: message.into() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub code: ProblemCode,
    pub message: Cow<'static, str>,
}

impl Problem {
    pub fn invalid_token() -> Self {
        ProblemCode::Unauthorized.because("the access token is missing or not valid")
    }

    pub fn invalid(field: &str, problem: Invalid) -> Self {
        ProblemCode::InvalidRequest.because(format!("{field} {problem}"))
    }
}

impl Refusal for Problem {
    fn code(&self) -> &str {
        self.code.as_str()
    }

    fn description(&self) -> &str {
        &self.message
    }

    fn from_parts(code: &str, description: &str) -> Option<Self> {
        Some(code.parse::<ProblemCode>().ok()?.because(description.to_owned()))
    }
}

/// Parses a field, and names it if that fails.
pub fn field<T: FromStr<Err = Invalid>>(name: &str, value: &str) -> Result<T, Problem> {
    value.parse().map_err(|problem| Problem::invalid(name, problem))
}

/// One line of a person's text, of at most `max` characters.
pub fn text_field(name: &str, value: &str, max: usize) -> Result<String, Problem> {
    crate::plain_text(value, max).map(str::to_owned).map_err(|problem| {
        ProblemCode::InvalidRequest.because(format!("{name} {problem} (1 to {max} characters)"))
    })
}

/// Optional text that may run over several lines, of at most `max` characters.
pub fn paragraph_field(
    name: &str,
    value: Option<&str>,
    max: usize,
) -> Result<Option<String>, Problem> {
    let Some(text) = value.map(str::trim).filter(|text| !text.is_empty()) else { return Ok(None) };
    text_field(name, &text.replace(['\n', '\r', '\t'], " "), max)?;
    Ok(Some(text.to_owned()))
}
