//! The two ways in which a request fails: the rules refuse it, or something of ours breaks.

use std::fmt::Display;

/// A value that is not what its field requires. The text completes "`field` …".
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidValue(pub &'static str);

/// Something of ours broke. The text is for logs and never reaches a caller.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// A service or the database did not answer. Trying again may work.
    #[error("unavailable: {0}")]
    Unavailable(String),
    /// The caller has more waiting than its share of a full queue.
    #[error("too many requests")]
    Busy,
    #[error("internal error: {0}")]
    Internal(String),
}

impl Fault {
    pub fn internal(cause: impl Display) -> Self {
        Self::Internal(cause.to_string())
    }
}

/// The input that a refusal is about, so that a form can mark it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldError {
    pub name: String,
    /// What is wrong, as the rest of a sentence that begins with the field's name.
    pub problem: String,
}

/// A "no" that is safe to show to the caller, as a stable code and a sentence.
pub trait Refusal: Sized {
    fn code(&self) -> &str;
    fn description(&self) -> &str;
    /// Rebuilds the refusal on the far side of a gRPC call.
    fn from_parts(code: &str, description: &str) -> Option<Self>;

    fn field(&self) -> Option<&FieldError> {
        None
    }

    /// Restores the field on the far side of a gRPC call. Only an API error has one.
    fn with_field(self, _: FieldError) -> Self {
        self
    }
}

/// How a use case fails. Keeping the two apart means that an outage is never taken for a refusal.
#[derive(Debug, PartialEq, Eq)]
pub enum Failure<R> {
    Refused(R),
    Fault(Fault),
}

impl<R> Failure<R> {
    pub fn map<S>(self, translate: impl FnOnce(R) -> S) -> Failure<S> {
        match self {
            Self::Refused(refusal) => Failure::Refused(translate(refusal)),
            Self::Fault(fault) => Failure::Fault(fault),
        }
    }
}

impl<R: Refusal> From<R> for Failure<R> {
    fn from(refusal: R) -> Self {
        Self::Refused(refusal)
    }
}

impl<R> From<Fault> for Failure<R> {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl<R: Refusal> Display for Failure<R> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Refused(refusal) => f.write_str(refusal.description()),
            Self::Fault(fault) => fault.fmt(f),
        }
    }
}

impl<R: Refusal + std::fmt::Debug> std::error::Error for Failure<R> {}
