//! Roles, groups, positions and attributes. The four have one shape.

use tenantry_domain::{Label, UserId, string_enum};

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
    pub struct Definition {
        pub name: String,
        pub description: Option<String>,
    }

    pub struct Assignment {
        pub user_id: UserId,
        pub email: String,
        /// For an attribute.
        pub value: Option<String>,
        pub starts_at: Option<Moment>,
        pub ends_at: Option<Moment>,
    }
}

inputs! {
    pub struct NewDefinition {
        pub name: Label,
        pub description: Option<String>,
    }

    pub struct DefinitionChange {
        pub description: Option<String>,
    }

    #[derive(Default)]
    pub struct Terms {
        /// Required for an attribute, and not allowed for the others.
        pub value: Option<String>,
        pub starts_at: Option<Moment>,
        pub ends_at: Option<Moment>,
    }
}
