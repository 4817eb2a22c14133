//! Accounts, and what ties them to tenants. What has been deleted or removed is not found.

use async_trait::async_trait;
use tenantry_api::entitlements::{Assignment, Definition, EntitlementKind, Terms};
use tenantry_api::paging::Pagination;
use tenantry_api::people::{Account, Member, Operator};
use tenantry_domain::clock::Time;
use tenantry_domain::operator::OperatorBinding;
use tenantry_domain::tenancy::Membership;
use tenantry_domain::{Email, Fault, TenantHostId, UserId};

#[async_trait]
pub trait Accounts {
    async fn accounts(&mut self, pagination: &Pagination<UserId>) -> Result<Vec<Account>, Fault>;

    async fn account(&mut self, user: UserId) -> Result<Option<Account>, Fault>;

    /// Locks the accounts until the commit, which puts changes to their memberships and bindings
    /// in order. Gives those that may log in.
    async fn lock_accounts(&mut self, users: &[UserId]) -> Result<Vec<UserId>, Fault>;

    /// Stores a verified account unless the address has one, even a deleted one. Gives the
    /// address's account.
    async fn ensure_account(
        &mut self,
        id: UserId,
        email: &Email,
        password_hash: Option<&str>,
    ) -> Result<UserId, Fault>;

    /// Stores its names and whether it is locked.
    async fn update_account(&mut self, account: &Account) -> Result<(), Fault>;

    /// Deletes the account's logins that have passed their first factor and are waiting at a page.
    async fn cancel_paused_logins(&mut self, user: UserId) -> Result<(), Fault>;

    async fn delete_account(&mut self, user: UserId) -> Result<(), Fault>;

    /// Finds a deleted account too.
    async fn standing(&mut self, email: &Email) -> Result<Option<Standing>, Fault>;

    async fn password_changed_since(&mut self, user: UserId, since: Time) -> Result<bool, Fault>;

    /// Also marks the address as verified, because only a mailed link leads here.
    async fn set_password(&mut self, user: UserId, hash: &str, now: Time) -> Result<(), Fault>;
}

pub struct Standing {
    pub user: UserId,
    pub password_hash: Option<String>,
    pub verified: bool,
    /// Locked or deleted.
    pub barred: bool,
}

#[async_trait]
pub trait Memberships {
    /// In the order of their names.
    async fn memberships(&mut self, user: UserId) -> Result<Vec<Membership>, Fault>;

    async fn members(
        &mut self,
        tenant: TenantHostId,
        pagination: &Pagination<UserId>,
    ) -> Result<Vec<Member>, Fault>;

    async fn member(&mut self, tenant: TenantHostId, user: UserId)
    -> Result<Option<Member>, Fault>;

    async fn was_removed(&mut self, tenant: TenantHostId, user: UserId) -> Result<bool, Fault>;

    /// A user's first membership becomes their current one.
    async fn add_member(&mut self, tenant: TenantHostId, user: UserId) -> Result<(), Fault>;

    /// Also takes what the tenant had given them, so that adding them again brings none of it back.
    async fn remove_member(&mut self, tenant: TenantHostId, user: UserId) -> Result<(), Fault>;

    async fn make_current(&mut self, tenant: TenantHostId, user: UserId) -> Result<(), Fault>;
}

#[async_trait]
pub trait Operators {
    async fn operators(
        &mut self,
        host: TenantHostId,
        pagination: &Pagination<UserId>,
    ) -> Result<Vec<Operator>, Fault>;

    async fn binding(&mut self, user: UserId) -> Result<Option<OperatorBinding>, Fault>;

    /// Makes a binding or changes its role. It never changes its host.
    async fn bind(&mut self, user: UserId, binding: OperatorBinding) -> Result<(), Fault>;

    /// For a platform admin it also records the time, so that no earlier login has that rank again.
    async fn unbind(&mut self, user: UserId, now: Time) -> Result<(), Fault>;

    async fn owners(&mut self, host: TenantHostId, now: Time) -> Result<Owners, Fault>;
}

/// Which kinds of owner a host has among the accounts that can log in.
#[derive(Clone, Copy)]
pub struct Owners {
    /// A `tenant_owner`, or for a master host a `platform_admin`.
    pub operator: bool,
    /// A member who has an owner's role now, with no end date.
    pub member: bool,
}

#[async_trait]
pub trait Entitlements {
    async fn definitions(
        &mut self,
        kind: EntitlementKind,
        tenant: TenantHostId,
        pagination: &Pagination<String>,
    ) -> Result<Vec<Definition>, Fault>;

    async fn roles_at(
        &mut self,
        tenant: TenantHostId,
        user: UserId,
        now: Time,
    ) -> Result<Vec<String>, Fault>;

    async fn is_defined(
        &mut self,
        kind: EntitlementKind,
        tenant: TenantHostId,
        name: &str,
    ) -> Result<bool, Fault>;

    async fn define(
        &mut self,
        kind: EntitlementKind,
        tenant: TenantHostId,
        definition: &Definition,
    ) -> Result<(), Fault>;

    /// Also takes it from everyone.
    async fn undefine(
        &mut self,
        kind: EntitlementKind,
        tenant: TenantHostId,
        name: &str,
    ) -> Result<(), Fault>;

    async fn assignments(
        &mut self,
        kind: EntitlementKind,
        tenant: TenantHostId,
        name: &str,
        pagination: &Pagination<UserId>,
    ) -> Result<Vec<Assignment>, Fault>;

    async fn assign(
        &mut self,
        kind: EntitlementKind,
        tenant: TenantHostId,
        name: &str,
        user: UserId,
        terms: &Terms,
    ) -> Result<(), Fault>;

    /// False if the user did not have it.
    async fn unassign(
        &mut self,
        kind: EntitlementKind,
        tenant: TenantHostId,
        name: &str,
        user: UserId,
    ) -> Result<bool, Fault>;
}
