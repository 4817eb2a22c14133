//! The admin API's types for tenants.

use tenantry_domain::hierarchy::TenantStatus;
use tenantry_domain::{Email, Label, Slug, TenantHostId};

use crate::paging::list_query;
use crate::{inputs, nullable, outputs};

outputs! {
    pub struct Upgrade {
        /// Whether `tenantry migrate --finish` has been run for this release.
        pub finished: bool,
    }

    pub struct Tenant {
        pub id: TenantHostId,
        pub name: String,
        pub slug: Option<String>,
        pub r#type: String,
        pub parent_id: Option<TenantHostId>,
        pub status: TenantStatus,
    }

    pub struct TenantNode {
        #[serde(flatten)]
        pub tenant: Tenant,
        pub has_children: bool,
    }

    pub struct CreatedTenant {
        #[serde(flatten)]
        pub tenant: Tenant,
        /// Whether the owner became the tenant's operator. It is false if no owner was named, or if
        /// the owner already operates another tenant or the platform.
        pub has_operator: bool,
    }
}

list_query! {
    pub struct TenantQuery {
        /// Lists only the direct children of the tenant with this id. Use `none` to list only
        /// tenants that have no parent.
        pub parent: Option<String>,
    }
}

inputs! {
    pub struct NewTenant {
        pub name: String,
        pub slug: Slug,
        /// The tenant's type. The default is `Organization`.
        pub r#type: Option<Label>,
        /// The parent tenant. A tenant owner must set this to their own tenant.
        pub parent_id: Option<TenantHostId>,
        /// The email address of the first owner. If no account has it, one is created without a
        /// password. Only a platform admin may set this.
        pub owner_email: Option<Email>,
    }

    /// A change to a tenant. A tenant's operators may change only `name`, and the other fields need
    /// a platform admin.
    pub struct TenantChange {
        pub name: Option<String>,
        pub slug: Option<Slug>,
        pub r#type: Option<Label>,
        /// The new parent tenant. Send null to make the tenant a root.
        #[serde(default, deserialize_with = "nullable")]
        pub parent_id: Option<Option<TenantHostId>>,
        /// The new status. `suspended` also ends the sessions of the tenant and of all its
        /// descendants.
        pub status: Option<TenantStatus>,
    }
}
