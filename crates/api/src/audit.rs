//! Sessions, the audit and the directory's events.

use serde_json::Value;
use tenantry_domain::operator::Actor;
use tenantry_domain::session::Status;
use tenantry_domain::{AuthHostId, ClientId, SessionId, TenantHostId, UserId};
use uuid::Uuid;

use crate::paging::list_query;
use crate::{Moment, outputs};

outputs! {
    pub struct Session {
        pub id: SessionId,
        pub tenant_id: TenantHostId,
        pub tenant_name: Option<String>,
        pub user_id: UserId,
        pub email: Option<String>,
        pub client_id: ClientId,
        pub client_name: Option<String>,
        pub scope: String,
        pub status: Status,
        pub end_reason: Option<String>,
        pub login_at: Moment,
        pub last_refresh_at: Option<Moment>,
        pub expires_at: Option<Moment>,
        pub ended_at: Option<Moment>,
        pub ip_address: Option<String>,
        pub user_agent: Option<String>,
    }

    pub struct Revoked {
        /// How many sessions were ended.
        pub revoked: u64,
    }

    pub struct AuditEvent {
        pub id: Uuid,
        pub at: Moment,
        /// Orders the events of one instant.
        pub sequence: i64,
        pub event_type: String,
        /// `SUCCESS` or `FAILURE`.
        pub result: String,
        pub tenant_id: TenantHostId,
        pub tenant_name: Option<String>,
        pub master_host_id: Option<AuthHostId>,
        /// Who made the change, unless it was a step in the user's own session.
        pub actor: Option<Actor>,
        /// In a tenant's audit, only if the actor is its member.
        pub actor_email: Option<String>,
        /// The user whom it concerns.
        pub user_id: Option<UserId>,
        pub email: Option<String>,
        pub client_id: Option<ClientId>,
        pub client_name: Option<String>,
        pub session_id: Option<SessionId>,
        pub ip_address: Option<String>,
        pub user_agent: Option<String>,
        pub reason: Option<String>,
        pub detail: Option<Value>,
    }

    pub struct LoginCounts {
        /// Oldest first.
        pub days: Vec<LoginCount>,
    }

    pub struct LoginCount {
        /// When the day begins.
        pub day: Moment,
        pub logins: u64,
        /// A tenant's are those of its own members, in a login that named it.
        pub failures: u64,
    }

    pub struct Event {
        pub id: Uuid,
        pub at: Moment,
        /// Orders the events of one instant.
        pub sequence: i64,
        /// In the format of CloudEvents 1.0.
        pub event: Value,
    }
}

/// The sort key of the audit and of events, which are listed newest first.
pub type AuditCursor = (Moment, i64, Uuid);

list_query! {
    pub struct SessionQuery {
        pub user_id: Option<UserId>,
        pub client_id: Option<ClientId>,
        pub status: Option<Status>,
    }
}

list_query! {
    pub struct AuditQuery {
        /// It also finds a tenant that has been deleted.
        pub tenant_id: Option<TenantHostId>,
        pub user_id: Option<UserId>,
        pub client_id: Option<ClientId>,
        pub session_id: Option<SessionId>,
        pub event_type: Option<String>,
        pub since: Option<Moment>,
        pub before: Option<Moment>,
    }
}
