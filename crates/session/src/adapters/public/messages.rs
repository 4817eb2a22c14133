//! Converts between our types and the public API's messages and gRPC statuses.

use std::str::FromStr;

use prost_types::Timestamp;
use tenantry_api::{Moment, audit};
use tenantry_domain::api_error::{ApiError, field};
use tenantry_domain::operator::Actor;
use tenantry_domain::session::Status as DomainStatus;
use tenantry_domain::{Failure, InvalidValue};
use tenantry_proto::session::*;
use tenantry_proto::status::IntoStatus;
use tonic::metadata::MetadataValue;
use tonic::{Code, Status};

use crate::ports::RevocationEvent;

const STATUS_PAIRS: [(DomainStatus, SessionStatus); 4] = [
    (DomainStatus::Active, SessionStatus::Active),
    (DomainStatus::LoggedOut, SessionStatus::LoggedOut),
    (DomainStatus::Expired, SessionStatus::Expired),
    (DomainStatus::Revoked, SessionStatus::Revoked),
];

pub(super) fn status(failure: Failure<ApiError>) -> Status {
    let error = match failure {
        Failure::Refused(error) => error,
        Failure::Fault(fault) => return fault.into_status(),
    };
    let code = match error.code.http_status() {
        401 => Code::Unauthenticated,
        403 => Code::PermissionDenied,
        404 => Code::NotFound,
        429 => Code::ResourceExhausted,
        _ => Code::InvalidArgument,
    };
    let mut status = Status::new(code, format!("{}: {}", error.code, error.message));
    status.metadata_mut().insert("tenantry-code", MetadataValue::from_static(error.code.as_str()));
    status
}

/// Treats an empty string as an absent field, because proto3 does not tell them apart.
pub(super) fn non_empty(text: String) -> Option<String> {
    Some(text).filter(|text| !text.is_empty())
}

pub(super) fn optional<T: FromStr<Err = InvalidValue>>(
    name: &str,
    text: &str,
) -> Result<Option<T>, ApiError> {
    (!text.is_empty()).then(|| field(name, text)).transpose()
}

pub(super) fn domain_status(number: i32) -> Result<Option<DomainStatus>, ApiError> {
    let status = SessionStatus::try_from(number)
        .map_err(|_| ApiError::invalid("status", InvalidValue("is unknown")))?;
    Ok(STATUS_PAIRS
        .into_iter()
        .find(|(_, wire)| *wire == status)
        .map(|(domain_status, _)| domain_status))
}

fn text(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

fn timestamp(Moment(time): Moment) -> Timestamp {
    std::time::SystemTime::from(time).into()
}

pub(super) fn session(session: audit::Session) -> Session {
    let status = STATUS_PAIRS
        .into_iter()
        .find(|(domain_status, _)| *domain_status == session.status)
        .map(|(_, wire)| wire);
    Session {
        session_id: session.id.to_string(),
        tenant_id: session.tenant_id.to_string(),
        user_id: session.user_id.to_string(),
        email: text(session.email),
        client_id: session.client_id.to_string(),
        scope: session.scope,
        status: status.unwrap_or_default().into(),
        end_reason: text(session.end_reason),
        login_time: Some(timestamp(session.login_at)),
        last_refresh_time: session.last_refresh_at.map(timestamp),
        expire_time: session.expires_at.map(timestamp),
        end_time: session.ended_at.map(timestamp),
        ip_address: text(session.ip_address),
        user_agent: text(session.user_agent),
    }
}

pub(super) fn audit_event(event: audit::AuditEvent) -> AuditEvent {
    AuditEvent {
        event_id: event.id.to_string(),
        event_time: Some(timestamp(event.at)),
        event_type: event.event_type,
        succeeded: event.result == "SUCCESS",
        tenant_id: event.tenant_id.to_string(),
        master_host_id: text(event.master_host_id),
        user_id: text(event.user_id),
        client_id: text(event.client_id),
        session_id: text(event.session_id),
        ip_address: text(event.ip_address),
        user_agent: text(event.user_agent),
        reason: text(event.reason),
        actor_id: text(event.actor.and_then(Actor::id)),
    }
}

pub(super) fn revocation(event: RevocationEvent) -> WatchRevocationsResponse {
    WatchRevocationsResponse {
        cursor: event.sequence.to_string(),
        revocation: Some(Revocation {
            session_id: event.session.id.to_string(),
            tenant_id: event.session.tenant.to_string(),
            user_id: text(event.user),
            client_id: text(event.client),
            reason: text(event.reason),
            revoke_time: Some(timestamp(Moment(event.at))),
        }),
    }
}
