//! A transaction on one master host's OAuth configuration.

use async_trait::async_trait;
use tenantry_api::clients::{Client, Provider};
use tenantry_api::keys::{Key, KeyState};
use tenantry_api::paging::Pagination;
use tenantry_api::tokens::{LongLivedToken, OutsideIssuer, OutsideIssuerSettings};
use tenantry_crypto::jwt::SigningKey;
use tenantry_domain::clock::Time;
use tenantry_domain::issuer::KeyOwner;
use tenantry_domain::operator::AuditContext;
use tenantry_domain::revocation::RevocationCommand;
use tenantry_domain::{ClientId, Fault, ProviderId, TenantHostId};

use crate::event::Event;
use crate::registration::StoredSecret;

/// Dropping one without a commit undoes it.
#[async_trait]
pub trait Transaction: Providers + Clients + Keys + Tokens + Send {
    /// Puts an order to end sessions in the outbox.
    async fn queue_revocation(&mut self, command: &RevocationCommand) -> Result<(), Fault>;

    /// Writes the audit and commits. There is no other way to commit.
    async fn commit(
        self: Box<Self>,
        audit_context: &AuditContext,
        events: &[Event],
    ) -> Result<(), Fault>;
}

/// What has been deleted is not found. What is read by its id stays locked until the commit.
#[async_trait]
pub trait Providers {
    async fn providers(
        &mut self,
        pagination: &Pagination<ProviderId>,
    ) -> Result<Vec<Provider>, Fault>;

    async fn provider(&mut self, id: &ProviderId) -> Result<Option<Provider>, Fault>;

    /// False if the id or the name is taken.
    async fn insert_provider(&mut self, provider: &Provider) -> Result<bool, Fault>;

    /// False if the name is taken.
    async fn update_provider(&mut self, provider: &Provider) -> Result<bool, Fault>;

    async fn delete_provider(&mut self, id: &ProviderId) -> Result<(), Fault>;
}

/// With a tenant, only the clients that are bound to it are found.
#[async_trait]
pub trait Clients {
    async fn clients(
        &mut self,
        tenant: Option<TenantHostId>,
        pagination: &Pagination<ClientId>,
    ) -> Result<Vec<Client>, Fault>;

    async fn client(
        &mut self,
        tenant: Option<TenantHostId>,
        id: ClientId,
    ) -> Result<Option<Client>, Fault>;

    /// Inserts a client with no secret, or updates all but its secret.
    async fn save_client(&mut self, client: &Client) -> Result<(), Fault>;

    /// The secret that it replaces works until `previous_until`.
    async fn set_secret(
        &mut self,
        id: ClientId,
        secret: &StoredSecret,
        previous_until: Time,
    ) -> Result<(), Fault>;

    async fn delete_client(&mut self, id: ClientId) -> Result<(), Fault>;

    /// Whether this master host runs such a tenant.
    async fn has_tenant(&mut self, tenant: TenantHostId) -> Result<bool, Fault>;
}

#[async_trait]
pub trait Keys {
    /// An owner's keys, in the order of their ids. Nobody else changes them until the commit.
    async fn lock_keys(&mut self, owner: &KeyOwner) -> Result<Vec<Key>, Fault>;

    async fn insert_key(
        &mut self,
        owner: &KeyOwner,
        key: &SigningKey,
        state: KeyState,
        activates_at: Time,
    ) -> Result<(), Fault>;

    /// Stores a key's state and times.
    async fn insert_long_term_key(
        &mut self,
        owner: &KeyOwner,
        key: &SigningKey,
    ) -> Result<(), Fault>;

    /// The ids of the keys for long-lived tokens, and whether each signs. No schedule touches them.
    async fn long_term_keys(&mut self, owner: &KeyOwner) -> Result<Vec<(String, bool)>, Fault>;

    async fn update_key(&mut self, owner: &KeyOwner, key: &Key) -> Result<(), Fault>;

    async fn delete_key(&mut self, owner: &KeyOwner, kid: &str) -> Result<(), Fault>;

    /// Encrypts the owner's keys again under the current master key, and gives their ids.
    async fn reseal(&mut self, owner: &KeyOwner) -> Result<Vec<String>, Fault>;
}

/// With a tenant, only the tokens that name it are found.
#[async_trait]
pub trait Tokens {
    async fn long_lived_tokens(
        &mut self,
        tenant: Option<TenantHostId>,
        pagination: &Pagination<String>,
    ) -> Result<Vec<LongLivedToken>, Fault>;

    async fn insert_long_lived(&mut self, token: &LongLivedToken) -> Result<(), Fault>;

    async fn delete_long_lived(
        &mut self,
        tenant: Option<TenantHostId>,
        jti: &str,
    ) -> Result<Option<LongLivedToken>, Fault>;

    async fn outside_issuers(
        &mut self,
        pagination: &Pagination<String>,
    ) -> Result<Vec<OutsideIssuer>, Fault>;

    async fn outside_issuer(&mut self, name: &str) -> Result<Option<OutsideIssuerSettings>, Fault>;

    /// With no settings, deletes it.
    async fn set_outside_issuer(
        &mut self,
        name: &str,
        settings: Option<&OutsideIssuerSettings>,
    ) -> Result<(), Fault>;
}
