//! The rules that a new password must meet.

use crate::api_error::{ApiError, ApiErrorCode};
use crate::string_enum;

const MAX_CHARS: usize = 1024;

string_enum! {
    pub enum CharacterClass {
        Uppercase = "uppercase",
        Lowercase = "lowercase",
        Digit = "digit",
        Special = "special",
    }
}

impl CharacterClass {
    fn rule(self) -> (fn(char) -> bool, &'static str) {
        match self {
            Self::Uppercase => (char::is_uppercase, "an uppercase letter"),
            Self::Lowercase => (char::is_lowercase, "a lowercase letter"),
            Self::Digit => (char::is_numeric, "a digit"),
            Self::Special => (|c| !c.is_alphanumeric(), "a special character"),
        }
    }
}

#[derive(Clone, Debug)]
pub struct PasswordPolicy {
    pub min_length: usize,
    pub classes: Vec<CharacterClass>,
}

impl PasswordPolicy {
    /// Checks a new password. The error names every rule that it breaks.
    pub fn check(&self, field: &str, password: &str) -> Result<(), ApiError> {
        let length = password.chars().count();
        let mut unmet = Vec::new();
        if length < self.min_length {
            unmet.push(format!("at least {} characters", self.min_length));
        } else if length > MAX_CHARS {
            unmet.push(format!("at most {MAX_CHARS} characters"));
        }
        let rules = self.classes.iter().map(|class| class.rule());
        unmet.extend(
            rules
                .filter(|(in_class, _)| !password.chars().any(in_class))
                .map(|(_, name)| name.into()),
        );
        if unmet.is_empty() {
            return Ok(());
        }
        Err(ApiErrorCode::InvalidRequest
            .in_field(field, format!("must have {}", unmet.join(" and "))))
    }
}
