//! What the tenant use cases need from the database. A tenant that is deleted, or that belongs to
//! another master host, is not found.

use async_trait::async_trait;
use tenantry_api::brand::Brand;
use tenantry_api::paging::Pagination;
use tenantry_api::tenants::{Tenant, TenantNode};
use tenantry_domain::clock::Time;
use tenantry_domain::{AuthHostId, Colour, DomainName, Fault, Slug, TenantHostId, UserId};

/// This is the width of the column that stores a name.
pub(crate) const MAX_NAME_CHARS: usize = 128;

#[async_trait]
pub trait TenantStore: Send {
    /// Lists tenants. `parent` narrows the list to one parent's children, or with `Some(None)` to
    /// the root tenants.
    async fn list(
        &mut self,
        only: Option<TenantHostId>,
        parent: Option<Option<TenantHostId>>,
        pagination: &Pagination<TenantHostId>,
    ) -> Result<Vec<TenantNode>, Fault>;

    async fn find(&mut self, id: TenantHostId) -> Result<Option<Tenant>, Fault>;

    /// Returns the host that has this slug, even if it is deleted or belongs to another master
    /// host.
    async fn id_of_slug(&mut self, slug: &Slug) -> Result<Option<TenantHostId>, Fault>;

    /// Locks the tenant's row until the commit, so that changes within one tenant happen one at a
    /// time.
    async fn lock(&mut self, id: TenantHostId) -> Result<(), Fault>;

    /// Locks the tenant tree until the commit, so that two moves cannot together make a cycle.
    async fn lock_tree(&mut self) -> Result<(), Fault>;

    /// Returns the tenant and its ancestors.
    async fn lineage(&mut self, id: TenantHostId) -> Result<Vec<TenantHostId>, Fault>;

    /// Returns the tenant and its descendants, each with its depth. The tenant itself has depth 1.
    async fn subtree(&mut self, id: TenantHostId) -> Result<Vec<(TenantHostId, usize)>, Fault>;

    /// Says whether the tenant and all its ancestors are active.
    async fn is_usable(&mut self, id: TenantHostId) -> Result<bool, Fault>;

    async fn count_owned_by(&mut self, owner: UserId) -> Result<u32, Fault>;

    /// Returns false if another organisation has the domain.
    async fn insert_org(&mut self, org: &NewOrg) -> Result<bool, Fault>;

    /// Returns false if another host has the id or the slug.
    async fn insert_host(&mut self, host: &NewHost, slug: Option<&Slug>) -> Result<bool, Fault>;

    /// Returns false if another host has the slug.
    async fn update(&mut self, tenant: &Tenant) -> Result<bool, Fault>;

    /// Deletes the tenant, its operator bindings and its domains. It stops being anyone's current
    /// tenant.
    async fn delete(&mut self, id: TenantHostId) -> Result<(), Fault>;
}

#[async_trait]
pub trait BrandingStore: Send {
    /// Returns nothing if there is no such tenant.
    async fn find(&mut self, tenant: TenantHostId) -> Result<Option<Brand>, Fault>;

    async fn set_colour(
        &mut self,
        tenant: TenantHostId,
        colour: Option<&Colour>,
    ) -> Result<(), Fault>;

    async fn set_logo(&mut self, tenant: TenantHostId, logo: Option<&[u8]>) -> Result<(), Fault>;

    async fn find_logo(&mut self, digest: &str) -> Result<Option<Vec<u8>>, Fault>;
}

pub struct NewOrg {
    pub domain: DomainName,
    pub name: String,
    pub description: String,
    pub owner: Option<UserId>,
}

pub struct NewHost {
    pub id: TenantHostId,
    pub domain: DomainName,
    pub sub_domain: Slug,
    pub name: String,
    pub description: Option<String>,
    pub owner: Option<UserId>,
    pub kind: String,
    pub parent: Option<TenantHostId>,
}

impl NewHost {
    /// Describes a root tenant of the default type, in `org`.
    pub fn of(org: &NewOrg, id: TenantHostId, sub_domain: Slug) -> Self {
        Self {
            id,
            domain: org.domain.clone(),
            sub_domain,
            name: org.name.clone(),
            description: None,
            owner: org.owner,
            kind: tenantry_domain::hierarchy::DEFAULT_TYPE.to_owned(),
            parent: None,
        }
    }
}

impl NewOrg {
    /// Describes a stand-in organisation for a host that has no domain of its own.
    pub fn placeholder(host: TenantHostId, name: String, owner: Option<UserId>) -> Self {
        Self { domain: DomainName::placeholder(host), name, description: String::new(), owner }
    }
}

#[async_trait]
pub trait PendingTenantStore: Send + Sync {
    async fn pending_tenant(
        &self,
        master: AuthHostId,
        slug: &Slug,
        now: Time,
    ) -> Result<Option<TenantHostId>, Fault>;

    /// Creates or renews a pending tenant, and returns its id. When there are more than `max`, the
    /// oldest are deleted, beginning with those at which nobody has logged in.
    async fn save_pending_tenant(
        &self,
        master: AuthHostId,
        pending: PendingTenant<'_>,
        max: u32,
        now: Time,
    ) -> Result<TenantHostId, Fault>;
}

pub struct PendingTenant<'a> {
    pub slug: &'a Slug,
    pub held: bool,
    pub expires_at: Time,
}
