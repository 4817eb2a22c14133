//! Converts a [`Failure`] to a gRPC status on the server, and back on the client.

use prost::Message;
use tenantry_domain::{Failure, Fault, FieldError, Refusal};
use tonic::{Code, Response, Status};

use crate::internal;

/// This message tells a service's own INTERNAL status from that of a broken HTTP/2 stream.
const INTERNAL: &str = "internal error";

pub type Reply<M> = Result<Response<M>, Status>;

/// Converts a use case's result to a gRPC reply. `message` builds the reply for a success.
pub fn reply<T, M>(outcome: Result<T, impl IntoStatus>, message: impl FnOnce(T) -> M) -> Reply<M> {
    outcome.map(message).map(Response::new).map_err(IntoStatus::into_status)
}

pub trait IntoStatus {
    fn into_status(self) -> Status;
}

impl<R: Refusal> IntoStatus for Failure<R> {
    fn into_status(self) -> Status {
        match self {
            Self::Refused(refusal) => {
                let details = to_message(&refusal).encode_to_vec();
                Status::with_details(Code::FailedPrecondition, refusal.code(), details.into())
            }
            Self::Fault(fault) => fault.into_status(),
        }
    }
}

impl IntoStatus for Fault {
    /// Logs the cause, which is not sent to the caller.
    fn into_status(self) -> Status {
        let status = match self {
            Self::Busy => return Status::resource_exhausted(self.to_string()),
            Self::Unavailable(_) => Status::unavailable("a dependency is unavailable"),
            Self::Internal(_) => Status::internal(INTERNAL),
        };
        tracing::error!(fault = %self, "request failed");
        status
    }
}

pub fn to_message(refusal: &impl Refusal) -> internal::Refusal {
    let field = refusal.field();
    internal::Refusal {
        code: refusal.code().into(),
        description: refusal.description().into(),
        field: field.map(|field| field.name.clone()),
        field_problem: field.map(|field| field.problem.clone()).unwrap_or_default(),
    }
}

fn from_message<R: Refusal>(message: internal::Refusal) -> Option<R> {
    let refusal = R::from_parts(&message.code, &message.description)?;
    Some(match message.field {
        Some(name) => refusal.with_field(FieldError { name, problem: message.field_problem }),
        None => refusal,
    })
}

/// Converts a gRPC reply to a result. An error counts as a refusal only if it carries a `Refusal`
/// message, and any other is a fault.
pub fn into_result<M, R: Refusal>(reply: Reply<M>) -> Result<M, Failure<R>> {
    reply.map(Response::into_inner).map_err(|status| {
        let refusal = (status.code() == Code::FailedPrecondition)
            .then(|| internal::Refusal::decode(status.details()).ok())
            .flatten()
            .and_then(from_message);
        refusal.map_or_else(|| Failure::Fault(to_fault(status)), Failure::Refused)
    })
}

/// Converts the reply of a call that never refuses, so that every error is a fault.
pub fn into_result_or_fault<M>(reply: Reply<M>) -> Result<M, Fault> {
    reply.map(Response::into_inner).map_err(to_fault)
}

/// Says whether the server lacks the method, which means that it runs another release.
pub fn is_unimplemented<M>(reply: &Reply<M>) -> bool {
    reply.as_ref().is_err_and(|status| status.code() == Code::Unimplemented)
}

fn to_fault(status: Status) -> Fault {
    let cause = format!("gRPC {:?}: {}", status.code(), status.message());
    match status.code() {
        Code::Internal if status.message() == INTERNAL => Fault::Internal(cause),
        Code::InvalidArgument | Code::FailedPrecondition => Fault::Internal(cause),
        Code::ResourceExhausted => Fault::Busy,
        _ => Fault::Unavailable(cause),
    }
}
