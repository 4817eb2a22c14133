//! What the use cases need from outside.

mod people;
mod tenants;

use async_trait::async_trait;
pub use people::{Accounts, Entitlements, Memberships, Operators, Owners};
use secrecy::SecretString;
use tenantry_api::audit::{self, Position};
use tenantry_api::paging::Window;
use tenantry_domain::grant::{Bearer, Denial};
use tenantry_domain::operator::{Admission, Admitted};
use tenantry_domain::problem::Problem;
use tenantry_domain::revocation::Revocation;
use tenantry_domain::{AuthHostId, Failure, Fault, TenantHostId};
pub use tenants::{NewHost, NewOrg, Tenants};

use crate::event::{Event, Stamp};

#[async_trait]
pub trait Store: Send + Sync {
    async fn begin(&self, master: AuthHostId) -> Result<Box<dyn Transaction>, Fault>;

    /// The oldest orders in the outbox, with their ids.
    async fn pending_orders(&self) -> Result<Vec<(i64, Revocation)>, Fault>;

    async fn remove_order(&self, id: i64) -> Result<(), Fault>;
}

/// Dropping one without a commit undoes it. Lock the tree before a tenant, and a tenant before an
/// account.
#[async_trait]
pub trait Transaction: Tenants + Accounts + Memberships + Operators + Entitlements + Send {
    async fn events(
        &mut self,
        tenant: Option<TenantHostId>,
        window: &Window<Position>,
    ) -> Result<Vec<audit::Event>, Fault>;

    /// Puts an order to end sessions in the outbox.
    async fn order(&mut self, order: &Revocation) -> Result<(), Fault>;

    /// Writes the events and commits. There is no other way to commit.
    async fn commit(self: Box<Self>, stamp: &Stamp, events: &[Event]) -> Result<(), Fault>;
}

#[async_trait]
pub trait Passwords: Send + Sync {
    async fn hash(&self, password: SecretString) -> Result<String, Fault>;
}

/// The session service.
#[async_trait]
pub trait Sessions: Send + Sync {
    async fn check_access_token(&self, token: &SecretString) -> Result<Bearer, Failure<Denial>>;

    async fn admit(&self, admission: Admission) -> Result<Admitted, Failure<Problem>>;

    /// Carries out part of an order, and says whether that was the last.
    async fn revoke(&self, order: &Revocation) -> Result<bool, Fault>;
}
