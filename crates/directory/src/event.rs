//! The record of a change to the directory.

use serde_json::{Value, json};
use tenantry_domain::{TenantHostId, UserId, vocabulary};

vocabulary! {
    pub enum EventKind {
        OrgCreated = "OrgCreatedEvent",
        HostCreated = "HostCreatedEvent",
        UserHostCreated = "UserHostCreatedEvent",
        UserHostSwitched = "UserHostSwitchedEvent",
        RoleCreated = "RoleCreatedEvent",
        RoleUserCreated = "RoleUserCreatedEvent",
    }
}

impl EventKind {
    /// The kind of thing that changed.
    pub fn aggregate_type(self) -> &'static str {
        match self {
            Self::OrgCreated => "Org",
            Self::HostCreated => "Host",
            Self::UserHostCreated | Self::UserHostSwitched => "UserHost",
            Self::RoleCreated => "Role",
            Self::RoleUserCreated => "RoleUser",
        }
    }
}

pub struct Event {
    pub kind: EventKind,
    pub tenant: TenantHostId,
    /// The key of the thing that changed, with `|` between its parts.
    pub aggregate_id: String,
    pub data: Value,
}

impl Event {
    pub fn membership(kind: EventKind, tenant: TenantHostId, user: UserId) -> Self {
        let data = json!({ "hostId": tenant, "userId": user });
        Self { kind, tenant, aggregate_id: format!("{tenant}|{user}"), data }
    }

    pub fn role(kind: EventKind, tenant: TenantHostId, role: &str) -> Self {
        let data = json!({ "hostId": tenant, "roleId": role });
        Self { kind, tenant, aggregate_id: format!("{tenant}|{role}"), data }
    }

    pub fn role_user(kind: EventKind, tenant: TenantHostId, role: &str, user: UserId) -> Self {
        let data = json!({ "hostId": tenant, "roleId": role, "userId": user });
        Self { kind, tenant, aggregate_id: format!("{tenant}|{role}|{user}"), data }
    }
}
