//! Invitations.

use tenantry_domain::operator::{Actor, OperatorRole};
use tenantry_domain::{Email, InvitationId, TenantHostId, string_enum};

use crate::{Moment, inputs, outputs};

string_enum! {
    pub enum InvitationStatus {
        Pending = "pending",
        Accepted = "accepted",
        Revoked = "revoked",
        Expired = "expired",
    }
}

outputs! {
    /// Its token goes to the invited address and to nobody else.
    pub struct Invitation {
        pub id: InvitationId,
        pub tenant_id: TenantHostId,
        pub email: Email,
        pub roles: Vec<String>,
        pub operator_role: Option<OperatorRole>,
        pub invited_by: Actor,
        pub status: InvitationStatus,
        pub expires_at: Moment,
    }
}

inputs! {
    #[derive(serde::Serialize)]
    pub struct NewInvitation {
        pub email: Email,
        #[serde(default)]
        pub roles: Vec<String>,
        /// Also makes them an operator of the tenant.
        pub operator_role: Option<OperatorRole>,
    }
}
