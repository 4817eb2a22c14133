//! Organisations and hosts. One that is deleted, or is another master host's, is not found.

use async_trait::async_trait;
use tenantry_api::paging::Pagination;
use tenantry_api::tenants::{Tenant, TenantNode};
use tenantry_domain::{DomainName, Fault, Slug, TenantHostId, UserId};

#[async_trait]
pub trait Tenants {
    /// With `parent`, only those that have it, or that have none.
    async fn tenants(
        &mut self,
        only: Option<TenantHostId>,
        parent: Option<Option<TenantHostId>>,
        pagination: &Pagination<TenantHostId>,
    ) -> Result<Vec<TenantNode>, Fault>;

    async fn tenant(&mut self, id: TenantHostId) -> Result<Option<Tenant>, Fault>;

    /// Whichever host has the slug, even one that is deleted or another master host's.
    async fn slug_holder(&mut self, slug: &Slug) -> Result<Option<TenantHostId>, Fault>;

    /// Puts changes within one tenant in order, until the commit.
    async fn lock_tenant(&mut self, id: TenantHostId) -> Result<(), Fault>;

    /// Puts changes to the shape of the tree in order, so that two cannot make a cycle between them.
    async fn lock_tree(&mut self) -> Result<(), Fault>;

    /// The tenant and its ancestors.
    async fn lineage(&mut self, id: TenantHostId) -> Result<Vec<TenantHostId>, Fault>;

    /// The tenant and those under it, each with its level. The tenant's own is 1.
    async fn subtree(&mut self, id: TenantHostId) -> Result<Vec<(TenantHostId, usize)>, Fault>;

    /// Whether it and all its ancestors are active.
    async fn is_usable(&mut self, id: TenantHostId) -> Result<bool, Fault>;

    async fn count_owned_tenants(&mut self, owner: UserId) -> Result<u32, Fault>;

    /// False if the domain is taken.
    async fn insert_org(&mut self, org: &NewOrg) -> Result<bool, Fault>;

    /// False if the id or the slug is taken.
    async fn insert_host(&mut self, host: &NewHost, slug: Option<&Slug>) -> Result<bool, Fault>;

    /// False if the slug is taken.
    async fn update_tenant(&mut self, tenant: &Tenant) -> Result<bool, Fault>;

    /// Also frees its operators, its domains, and its members' current tenant.
    async fn delete_tenant(&mut self, id: TenantHostId) -> Result<(), Fault>;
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
    /// A root tenant of the default type, in `org`.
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
    /// The organisation of a host that has no domain.
    pub fn placeholder(host: TenantHostId, name: String, owner: Option<UserId>) -> Self {
        Self { domain: DomainName::placeholder(host), name, description: String::new(), owner }
    }
}
