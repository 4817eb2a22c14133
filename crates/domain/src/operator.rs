//! Operators run the control plane. That is a fact about an account, apart from its roles.

use crate::{TenantHostId, vocabulary};

vocabulary! {
    pub enum OperatorRole {
        PlatformAdmin = "platform_admin",
        TenantOwner = "tenant_owner",
        TenantAdmin = "tenant_admin",
    }
}

/// An account has at most one, and it never moves. A platform admin's host is a master host.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Binding {
    pub role: OperatorRole,
    pub host: TenantHostId,
}
