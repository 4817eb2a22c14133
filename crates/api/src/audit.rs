//! The admin API's types for sessions, the audit log and the directory's events.

use serde_json::Value;
use tenantry_domain::operator::Actor;
use tenantry_domain::session::Status;
use tenantry_domain::{AuthHostId, ClientId, SessionId, TenantHostId, UserId};
use uuid::Uuid;

use crate::paging::list_query;
use crate::{Moment, outputs};

outputs! {
    /// One login of one user to one client, in one tenant. Its tokens stop working when it ends.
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
        /// When the session ends unless it is refreshed.
        pub expires_at: Option<Moment>,
        pub ended_at: Option<Moment>,
        pub ip_address: Option<String>,
        pub user_agent: Option<String>,
    }

    pub struct Revoked {
        /// The number of sessions that were ended.
        pub revoked: u64,
    }

    /// An entry in the audit log.
    pub struct AuditEvent {
        pub id: Uuid,
        pub at: Moment,
        /// A number that orders events with the same time.
        pub sequence: i64,
        pub event_type: String,
        /// Either `SUCCESS` or `FAILURE`.
        pub result: String,
        pub tenant_id: TenantHostId,
        pub tenant_name: Option<String>,
        pub master_host_id: Option<AuthHostId>,
        /// Who made the change. It is null for a step in the user's own session, such as a refresh.
        pub actor: Option<Actor>,
        /// The actor's email address. A tenant's audit log shows it only if the actor is a member
        /// of that tenant.
        pub actor_email: Option<String>,
        /// The user whom the event is about.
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
        /// The counts for each day, oldest first.
        pub days: Vec<LoginCount>,
    }

    pub struct LoginCount {
        /// The start of the day, in UTC.
        pub day: Moment,
        pub logins: u64,
        /// The number of failed logins. For a tenant, this counts only logins by its own members
        /// that named the tenant.
        pub failures: u64,
    }

    /// A change in the directory, such as a new tenant or member.
    pub struct Event {
        pub id: Uuid,
        pub at: Moment,
        /// A number that orders events with the same time.
        pub sequence: i64,
        /// The event in CloudEvents 1.0 format.
        pub event: Value,
    }
}

/// The sort key of audit entries and directory events, which are listed newest first.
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
        /// Lists only this tenant's entries. The tenant may have been deleted.
        pub tenant_id: Option<TenantHostId>,
        pub user_id: Option<UserId>,
        pub client_id: Option<ClientId>,
        pub session_id: Option<SessionId>,
        pub event_type: Option<String>,
        /// Lists only entries at or after this time.
        pub since: Option<Moment>,
        /// Lists only entries before this time.
        pub before: Option<Moment>,
    }
}
