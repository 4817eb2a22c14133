//! Accounts, members and operators.

use tenantry_domain::operator::OperatorRole;
use tenantry_domain::{Email, TenantHostId, UserId};

use crate::{Moment, inputs, outputs};

outputs! {
    pub struct Account {
        pub user_id: UserId,
        pub email: String,
        pub first_name: Option<String>,
        pub last_name: Option<String>,
        pub verified: bool,
        pub locked: bool,
    }

    /// An account as one tenant sees it. It says nothing of any other tenant.
    pub struct Member {
        pub user_id: UserId,
        pub email: String,
        pub first_name: Option<String>,
        pub last_name: Option<String>,
        /// Those that have been given, whether or not their dates have come or gone.
        pub roles: Vec<String>,
        pub operator_role: Option<OperatorRole>,
        /// Their last login to this tenant, or refresh in it.
        pub last_login_at: Option<Moment>,
    }

    pub struct Operator {
        pub user_id: UserId,
        pub email: String,
        pub role: OperatorRole,
    }

    pub struct Me {
        #[serde(flatten)]
        pub operator: Operator,
        /// Null for a platform admin.
        pub current_tenant: Option<CurrentTenant>,
    }

    pub struct CurrentTenant {
        pub tenant_id: TenantHostId,
        pub tenant_name: String,
    }

    pub struct LoggedIn {
        pub user_id: UserId,
        pub email: String,
        /// Send it as `X-CSRF-Token` with every change.
        pub csrf_token: String,
    }
}

inputs! {
    pub struct Login {
        pub email: String,
        pub password: String,
    }

    pub struct NewAccount {
        pub email: Email,
        pub password: Option<String>,
        pub first_name: Option<String>,
        pub last_name: Option<String>,
    }

    pub struct AccountChange {
        /// Locking also ends the account's sessions.
        pub locked: bool,
    }

    pub struct ProfileChange {
        pub first_name: Option<String>,
        pub last_name: Option<String>,
    }

    pub struct NewMember {
        /// An unknown address gets an account with no password.
        pub email: Email,
        #[serde(default)]
        pub roles: Vec<String>,
    }

    pub struct OperatorChange {
        pub role: OperatorRole,
    }
}
