//! What the use cases need from outside.

mod brands;
mod imports;
mod onboarding;
mod people;
mod sso;
mod tenants;

use async_trait::async_trait;
pub use brands::Brands;
pub use imports::{Imports, Made};
pub use onboarding::{Invitations, Links, Purpose, Waiting};
pub use people::{Accounts, Entitlements, Memberships, Operators, Owners, Standing};
pub use sso::{Domains, Identities, Providers};
use tenantry_api::audit::{self, AuditCursor};
use tenantry_api::paging::Pagination;
use tenantry_api::ports::SessionService;
use tenantry_crypto::Digest;
use tenantry_domain::clock::Time;
use tenantry_domain::credential::OpaqueToken;
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::operator::AuditContext;
use tenantry_domain::revocation::RevocationCommand;
use tenantry_domain::{AuthHostId, Email, Fault, Slug, TenantHostId};
pub use tenants::{NewHost, NewOrg, Tenants};

use crate::event::Event;
use crate::mail::Mail;

#[async_trait]
pub trait Store: Send + Sync {
    /// Whether light-portal writes the directory, so that we must not.
    async fn portal_owns(&self) -> Result<bool, Fault>;

    async fn begin(&self, master: AuthHostId) -> Result<Box<dyn Transaction>, Fault>;

    /// Adds one to a counter that all replicas share, and gives its value.
    async fn count(&self, bucket: Digest, now: Time, until: Time) -> Result<u32, Fault>;

    async fn pending_tenant(
        &self,
        master: AuthHostId,
        slug: &Slug,
        now: Time,
    ) -> Result<Option<TenantHostId>, Fault>;

    /// Makes or renews a pending tenant, and gives its id. Beyond `most`, the oldest make way,
    /// those that nobody holds first.
    async fn keep_pending(
        &self,
        master: AuthHostId,
        pending: Pending<'_>,
        most: u32,
        now: Time,
    ) -> Result<TenantHostId, Fault>;

    /// The mail that is due first. No replica gets it again before `until`.
    async fn lease_mail(
        &self,
        master: AuthHostId,
        now: Time,
        until: Time,
    ) -> Result<Option<QueuedMail>, Fault>;

    /// Tries it again then, or with no time removes it.
    async fn settle_mail(&self, id: i64, retry_at: Option<Time>) -> Result<(), Fault>;

    /// Deletes at most `batch` each of expired pending tenants and links, and gives the greater count.
    async fn sweep(&self, batch: u32, now: Time) -> Result<u64, Fault>;
}

pub struct Pending<'a> {
    pub slug: &'a Slug,
    pub held: bool,
    pub expires_at: Time,
}

pub struct QueuedMail {
    pub id: i64,
    pub sealed: String,
    pub attempts: i32,
    pub queued_at: Time,
}

/// Dropping one without a commit undoes it. Lock the tree before a tenant, and a tenant before an
/// account.
#[async_trait]
pub trait Transaction:
    Tenants
    + Accounts
    + Memberships
    + Operators
    + Entitlements
    + Invitations
    + Links
    + Providers
    + Identities
    + Domains
    + Brands
    + Imports
    + Send
{
    async fn events(
        &mut self,
        tenant: Option<TenantHostId>,
        pagination: &Pagination<AuditCursor>,
    ) -> Result<Vec<audit::Event>, Fault>;

    /// Puts an order to end sessions in the outbox.
    async fn queue_revocation(&mut self, command: &RevocationCommand) -> Result<(), Fault>;

    /// As [`Store::count`], for what counts only if the change commits.
    async fn count(&mut self, bucket: Digest, now: Time, until: Time) -> Result<u32, Fault>;

    /// Says whether no process of the last release can be serving.
    async fn is_upgrade_finished(&mut self) -> Result<bool, Fault>;

    async fn queue_mail(&mut self, sealed: &str, now: Time) -> Result<(), Fault>;

    /// Writes the events and commits. There is no other way to commit.
    async fn commit(
        self: Box<Self>,
        audit_context: &AuditContext,
        events: &[Event],
    ) -> Result<(), Fault>;
}

#[async_trait]
pub trait Mailer: Send + Sync {
    /// Whether mail can be addressed so at all.
    fn can_address(&self, to: &Email) -> bool;

    async fn send(&self, mail: &Mail) -> Result<(), Fault>;
}

#[async_trait]
pub trait Dns: Send + Sync {
    async fn txt(&self, name: &str) -> Result<Vec<String>, Fault>;
}

/// The session service.
#[async_trait]
pub trait Sessions: SessionService {
    async fn close_browser_login(
        &self,
        cookie: &OpaqueToken,
        origin: &RequestOrigin,
    ) -> Result<(), Fault>;
}
