//! The admin API's types for invitations.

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
    /// An invitation to join a tenant. Its token is mailed to the invited address, and the API
    /// never returns it.
    pub struct Invitation {
        pub id: InvitationId,
        pub tenant_id: TenantHostId,
        pub email: Email,
        pub roles: Vec<String>,
        pub operator_role: Option<OperatorRole>,
        pub invited_by: Actor,
        pub status: InvitationStatus,
        pub expires_at: Moment,
        /// The mail server's answer, if it has refused the address for good. Sending the invitation
        /// again clears it.
        pub delivery_error: Option<String>,
    }
}

inputs! {
    #[derive(serde::Serialize)]
    pub struct NewInvitation {
        pub email: Email,
        /// The roles that the person gets when they accept.
        #[serde(default)]
        pub roles: Vec<String>,
        /// If this is set, the person also becomes an operator of the tenant, with this role.
        pub operator_role: Option<OperatorRole>,
    }
}
