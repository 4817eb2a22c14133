//! The admin API's types for roles, groups, positions and attributes. All four share these types.

use tenantry_domain::{EntitlementName, UserId, string_enum};

use crate::{Moment, inputs, outputs};

string_enum! {
    pub enum EntitlementKind {
        Role = "roles",
        Group = "groups",
        Position = "positions",
        Attribute = "attributes",
    }
}

outputs! {
    /// A role, group, position or attribute that a tenant has defined.
    pub struct Definition {
        pub name: String,
        pub description: Option<String>,
    }

    /// A member's assignment to a role, group, position or attribute.
    pub struct Assignment {
        pub user_id: UserId,
        pub email: String,
        /// The attribute's value. It is null for a role, group or position.
        pub value: Option<String>,
        pub starts_at: Option<Moment>,
        pub ends_at: Option<Moment>,
    }
}

inputs! {
    pub struct NewDefinition {
        pub name: EntitlementName,
        pub description: Option<String>,
    }

    pub struct DefinitionChange {
        pub description: Option<String>,
    }

    /// The value and dates of an assignment. Tokens include it only between its dates.
    #[derive(Default)]
    pub struct Terms {
        /// The attribute's value. It is required for an attribute, and not allowed for a role,
        /// group or position.
        pub value: Option<String>,
        pub starts_at: Option<Moment>,
        pub ends_at: Option<Moment>,
    }
}
