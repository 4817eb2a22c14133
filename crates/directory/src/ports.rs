//! What the use cases need from outside.

use async_trait::async_trait;
use secrecy::SecretString;
use tenantry_domain::clock::Time;
use tenantry_domain::grant::{Bearer, Denial};
use tenantry_domain::operator::{Binding, OperatorRole};
use tenantry_domain::tenancy::Membership;
use tenantry_domain::{DomainName, Email, Failure, Fault, Slug, TenantHostId, UserId};

use crate::event::Event;

#[async_trait]
pub trait Store: Send + Sync {
    async fn begin(&self) -> Result<Box<dyn Transaction>, Fault>;
}

/// Dropping one without a commit undoes it.
#[async_trait]
pub trait Transaction: Tenants + Accounts + Memberships + Send {
    /// Writes the events and commits. There is no other way to commit, so no change goes unrecorded.
    async fn commit(
        self: Box<Self>,
        actor: UserId,
        events: &[Event],
        now: Time,
    ) -> Result<(), Fault>;
}

#[async_trait]
pub trait Tenants {
    /// False if the domain is taken.
    async fn insert_org(&mut self, org: &NewOrg) -> Result<bool, Fault>;

    /// False if the id or the slug is taken.
    async fn insert_host(&mut self, host: &NewHost, slug: Option<&Slug>) -> Result<bool, Fault>;
}

pub struct NewOrg {
    pub domain: DomainName,
    pub name: String,
    pub description: String,
    pub owner: UserId,
}

pub struct NewHost {
    pub id: TenantHostId,
    pub domain: DomainName,
    pub sub_domain: Slug,
    pub name: String,
    pub description: Option<String>,
    pub owner: UserId,
}

#[async_trait]
pub trait Accounts {
    /// Locks the accounts until the commit, which puts changes to their memberships in order.
    /// Gives those that may log in.
    async fn lock_accounts(&mut self, users: &[UserId]) -> Result<Vec<UserId>, Fault>;

    /// Stores a verified account unless the address has one. Gives the address's account.
    async fn ensure_account(
        &mut self,
        id: UserId,
        email: &Email,
        password_hash: &str,
    ) -> Result<UserId, Fault>;

    /// Binds an account that has no binding. Gives the binding that it has afterwards.
    async fn bind_operator(
        &mut self,
        user: UserId,
        role: OperatorRole,
        host: TenantHostId,
    ) -> Result<Binding, Fault>;
}

#[async_trait]
pub trait Memberships {
    async fn memberships(&mut self, user: UserId) -> Result<Vec<Membership>, Fault>;

    /// A user's first membership becomes their current one.
    async fn add_member(&mut self, tenant: TenantHostId, user: UserId) -> Result<(), Fault>;

    async fn make_current(&mut self, tenant: TenantHostId, user: UserId) -> Result<(), Fault>;

    async fn insert_role(&mut self, tenant: TenantHostId, role: &str) -> Result<(), Fault>;

    async fn grant_role(
        &mut self,
        tenant: TenantHostId,
        role: &str,
        user: UserId,
    ) -> Result<(), Fault>;
}

/// The session service.
#[async_trait]
pub trait Sessions: Send + Sync {
    async fn check_access_token(&self, token: &SecretString) -> Result<Bearer, Failure<Denial>>;
}
