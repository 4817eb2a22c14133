//! Tenants.

use tenantry_domain::hierarchy::TenantStatus;
use tenantry_domain::{Email, Label, Slug, TenantHostId};

use crate::paging::list_query;
use crate::{inputs, nullable, outputs};

outputs! {
    pub struct Upgrade {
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
        /// False if no owner was named, or the owner already operates something else.
        pub has_operator: bool,
    }
}

list_query! {
    pub struct TenantQuery {
        /// Only the tenants directly under this id, or with `none` only the roots.
        pub parent: Option<String>,
    }
}

inputs! {
    pub struct NewTenant {
        pub name: String,
        pub slug: Slug,
        /// `Organization` by default.
        pub r#type: Option<Label>,
        /// A tenant owner must give their own tenant.
        pub parent_id: Option<TenantHostId>,
        /// For a platform admin: the first owner. An unknown address gets an account with no password.
        pub owner_email: Option<Email>,
    }

    /// A tenant's operators may change its name. The rest is for a platform admin.
    pub struct TenantChange {
        pub name: Option<String>,
        pub slug: Option<Slug>,
        pub r#type: Option<Label>,
        /// Null makes it a root.
        #[serde(default, deserialize_with = "nullable")]
        pub parent_id: Option<Option<TenantHostId>>,
        /// `suspended` also ends its sessions and those of the tenants under it.
        pub status: Option<TenantStatus>,
    }
}
